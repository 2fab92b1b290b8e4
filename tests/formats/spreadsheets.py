"""Small tables of orders, and ways to change, save and read them."""

import csv
import io
import warnings
from contextlib import contextmanager
from datetime import time

from openpyxl import Workbook

from pdptw_exp import read_instance

REQUESTS = [
    ["id", "load", "pickup_x", "pickup_y", "pickup_earliest", "pickup_latest", "pickup_service",
     "delivery_x", "delivery_y", "delivery_latest", "max_ride", "pickup_address", "note"],
    ["a", 2.5, 0, 30, time(8, 30), time(9), 5, 40.25, 30, time(13, 15), 90, "Café, 1; a", "=1+1"],
    ["007", 1200, 40.25, 30, None, time(12), None, 40, 0, None, None, None, None],
]  # fmt: skip
FLEET = [
    ["id", "count", "capacity", "fixed_cost", "earliest", "latest", "start_x", "start_y", "end_x"],
    ["van", 2, 1500.5, 100, time(8), time(18), 0, 0, None],
    ["bike", None, 3, None, None, None, 0, 0, "Open"],
]


def saved(rows, separator=",", clock="{0.hour}:{0.minute:02}", comma=False):
    def text(value):
        if isinstance(value, time):
            return clock.format(value)
        return str(value).replace(".", ",") if comma and isinstance(value, float) else value

    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows([list(map(text, row)) for row in rows])
    return file.getvalue()


def from_csv(folder, requests=REQUESTS, fleet=FLEET, encoding="utf-8", options=None, **style):
    for name, rows in (("orders", requests), ("fleet", fleet)):
        (folder / f"{name}.csv").write_bytes(saved(rows, **style).encode(encoding))
    return read_instance(folder / "orders.csv", fleet=folder / "fleet.csv", **options or {})


def book_of(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        worksheet = book.create_sheet(name)
        for row in rows:
            worksheet.append(row)
        for cell in (cell for row in worksheet for cell in row if cell.value == "=1+1"):
            cell.data_type = "s"
    return book


def from_book(folder, book=None, options=None, **sheets):
    (book or book_of(**{"requests": REQUESTS, "fleet": FLEET} | sheets)).save(folder / "a.xlsx")
    return read_instance(folder / "a.xlsx", **options or {})


def changed(rows, row, **cells):
    """With some cells of one row replaced. A new name adds a column."""
    rows = [list(each) for each in rows]
    for name, value in cells.items():
        if name not in rows[0]:
            rows = [[*each, name if not index else None] for index, each in enumerate(rows)]
        rows[row][rows[0].index(name)] = value
    return rows


def retitled(rows, **titles):
    return [[titles.get(name, name) for name in rows[0]], *rows[1:]]


# A day in a town, with clock times and latitudes. It needs a speed.
TRIPS = [
    ["id", "load", "pickup_lat", "pickup_lon", "pickup_earliest", "pickup_latest", "pickup_service",
     "delivery_lat", "delivery_lon", "delivery_latest", "max_ride"],
    ["A", 1100, 52.10, 5.10, time(8, 30), time(9, 10), 6, 52.12, 5.15, time(11), 90],
    ["B", 400, 52.08, 5.13, time(9, 20), time(10), 3, 52.07, 5.05, time(13, 45), 45],
    ["C", 250, 52.11, 5.06, time(13), time(14), 12, 52.13, 5.09, time(16), 60],
]  # fmt: skip
VANS = [
    ["id", "count", "capacity", "earliest", "latest", "max_duration", "start_lat", "start_lon"],
    ["van", 2, 1500, time(7, 30), time(17, 30), 480, 52.09, 5.11],
]
# The same by the labels of matrices.
BY_LABEL = {
    "requests": [
        ["id", "load", "pickup_location", "delivery_location", "delivery_latest"],
        ["A", 1, "P", "Q", time(12)],
    ],
    "fleet": [["count", "capacity", "start_location", "earliest"], [1, 5, "D", time(8)]],
}


def matrix(entry, corner=None):
    return [[corner, *"DPQ"], *([a, *(entry * (a != b) for b in "DPQ")] for a in "DPQ")]


def trips(folder, requests=TRIPS, fleet=VANS, **options):
    return from_csv(folder, requests, fleet, options={"speed": 25} | options)


def rewritten(rows, write, *names):
    """With each cell of these columns put through a function, or else each clock time."""

    def cell(name, value):
        is_meant = name in names if names else isinstance(value, time)
        return write(value) if is_meant and value is not None else value

    return [rows[0], *([*map(cell, rows[0], row)] for row in rows[1:])]


def without(rows, *names):
    return [[v for name, v in zip(rows[0], row, strict=True) if name not in names] for row in rows]


@contextmanager
def heard():
    """The texts of the warnings that are given within."""
    texts = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield texts
    texts += [str(each.message) for each in caught]
