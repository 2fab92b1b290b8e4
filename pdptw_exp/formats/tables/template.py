"""A made-up day of orders, as tables to fill in."""

import io
from datetime import time
from pathlib import Path
from random import Random
from typing import Any

from ...problem.errors import InputError
from ..plan import csv_bytes
from ..saving import save
from .names import SIDES, WINDOW_ENDS

SPEED = 25
"""The km/h that the orders were made for."""

_ORDERS = 25
_CENTRE = (52.09, 5.11)
_MORE_OF_REQUESTS = ("skills", *(f"{side}_2_{end}" for side in SIDES for end in WINDOW_ENDS))
_MORE_OF_VEHICLES = ("skills", "break_earliest", "break_latest", "break_duration")
_STREETS = ("Mill Lane", "Canal Side", "Station Road", "Market Square", "Orchard Way", "Dyke Road")


def write_template(path: Path) -> list[Path]:
    """Writes a workbook, or a CSV file and the fleet's beside it. Nothing is overwritten."""
    tables = {"requests": _requests(), "fleet": _fleet()}
    if path.suffix.lower() == ".xlsx":
        files = {path: _workbook(tables)}
    elif path.suffix.lower() == ".csv":
        fleet = path.with_stem(f"{path.stem}_fleet")
        files = {path: _csv(tables["requests"]), fleet: _csv(tables["fleet"])}
    else:
        raise InputError(f"{path}: the file to write must end in .xlsx or .csv")
    for file in files:
        if file.exists():
            raise InputError(f"{file} exists already: name another file to write")
    for file, content in files.items():
        save(file, [content])
    return list(files)


def _requests() -> list[dict[str, Any]]:
    random, rows = Random(1), []

    def draw(*choices: Any) -> Any:
        return choices[int(random.random() * len(choices))]  # the same in every Python

    def stop(side: str, opens: int, width: int) -> dict[str, Any]:
        return {
            f"{side}_address": f"{draw(*range(1, 120))} {draw(*_STREETS)}",
            f"{side}_lat": round(_CENTRE[0] + 0.09 * (random.random() - 0.5), 4),
            f"{side}_lon": round(_CENTRE[1] + 0.16 * (random.random() - 0.5), 4),
            f"{side}_earliest": time(*divmod(opens, 60)),
            f"{side}_latest": time(*divmod(opens + width, 60)),
            f"{side}_service": draw(5, 5, 10),
        }

    for number in range(1, _ORDERS + 1):
        opens = draw(*range(8 * 60, 14 * 60 + 1, 30))
        order = {
            "id": f"A{number:02}",
            "load": draw(1, 1, 2, 3, 4, 8),
            "max_ride": draw(45, 60, 90),
        }
        stops = stop("pickup", opens, 60) | stop("delivery", opens, 150)
        rows.append(order | {"penalty": None} | stops | dict.fromkeys(_MORE_OF_REQUESTS))
    return rows


def _fleet() -> list[dict[str, Any]]:
    day = {"earliest": time(7, 30), "latest": time(17, 30), "max_duration": 480}
    depot = {"start_lat": _CENTRE[0], "start_lon": _CENTRE[1], "end_lat": None, "end_lon": None}
    rest = day | depot | dict.fromkeys(_MORE_OF_VEHICLES)
    return [
        {"id": "small van", "count": 3, "capacity": 5, "fixed_cost": 60} | rest,
        {"id": "large van", "count": 2, "capacity": 12, "fixed_cost": 100} | rest,
    ]


def _workbook(tables: dict[str, list[dict[str, Any]]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, file = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.append(list(rows[0]))
        for row in rows:
            sheet.append(list(row.values()))
        sheet.freeze_panes = "B2"
        for title, *cells in sheet.columns:
            title.font = Font(bold=True)
            widest = max(len(str(cell.value or "")) for cell in (title, *cells))
            sheet.column_dimensions[title.column_letter].width = widest + 3
            for cell in cells:
                cell.number_format = _format_of(str(title.value))
    book.save(file)
    return file.getvalue()


def _format_of(name: str) -> str:
    """As text, skills such as 1,2 are not taken for a number."""
    return "hh:mm" if name.endswith(WINDOW_ENDS) else "@" if name == "skills" else "General"


def _csv(rows: list[dict[str, Any]]) -> bytes:
    lines = [[f"{v:%H:%M}" if isinstance(v, time) else v for v in row.values()] for row in rows]
    return csv_bytes([rows[0].keys(), *lines])
