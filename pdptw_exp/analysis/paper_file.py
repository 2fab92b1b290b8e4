"""Reads a paper's table of results, as people type or save one."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..formats.decoding import naming, read_text
from ..formats.tables.names import normal_name
from ..formats.tables.numbers import Numbers
from ..formats.tables.sheet import Cell, Sheet, letters
from ..formats.tables.sources import csv_sheet
from ..formats.wording import listed, quoted

_HEADINGS = {
    "instance": ("instance_name", "name", "inst", "problem", "file"),
    "objective": ("objective_value", "obj", "cost", "ub", "upper_bound"),
    "bound": ("lb", "lower_bound"),
    "vehicles": ("veh", "nv"),
    "distance": ("dist", "td"),
    "seconds": ("time", "cpu", "cpu_time", "runtime", "time_s", "sec"),
    "nodes": (),
    "status": (),
}
_ROUNDED = {"objective": "rounding", "bound": "bound_rounding", "distance": "distance_rounding"}
_OUT_OF_TIME = ("tl", "t_l", "time_limit", "timelimit", "time_out", "timeout", "to", "limit")
_STOPPED = (*_OUT_OF_TIME, "ml", "oom", "mem", "memory", "out_of_memory")
_MISSING = ("", "n_a", "na", "nan", "none", "null", "inf", *_STOPPED)
_STATUSES = {
    **dict.fromkeys(("optimal", "opt", "optimum", "solved", "proven", "yes"), "optimal"),
    **dict.fromkeys(("feasible", "best_known", "no_solution", "unsolved", "open", "no"), "open"),
    **dict.fromkeys(_STOPPED, "open"),
    "infeasible": "infeasible",
}
_SECONDS_IN = {"ms": 1e-3, "s": 1, "sec": 1, "seconds": 1, "m": 60, "min": 60, "minutes": 60}
_SECONDS_IN |= {"h": 3600, "hours": 3600}
_FOOTNOTE = "*†‡"


@dataclass(frozen=True)
class Paper:
    """``rows`` has the file's columns under our names, and NaN for what it lacks.

    The columns on rounding say how far the true values may be from the printed ones.
    """

    name: str
    path: Path
    rows: pd.DataFrame
    notes: list[str]


def read_paper(name: str, path: Path) -> Paper:
    with naming(path):
        sheet = csv_sheet(read_text(path), "")
        header, columns = _header(sheet)
        body = [
            {key: sheet.cell(row, title.column, title.text) for key, title in columns.items()}
            for row in sheet.rows
            if row > header and sheet.rows[row] != sheet.rows[header]  # as on a second page
        ]
        if not body:
            raise sheet.error("there is no row below the header")
        numeric = columns.keys() - {"instance", "status"}
        numbers = Numbers(_bare(row[key]) for row in body for key in numeric)
        rows = pd.DataFrame([_row(row, numbers, len(sheet.rows[header])) for row in body])
    notes = []
    if unread := [c.text for c in sheet.cells(header) if c.text and c not in columns.values()]:
        notes.append(f"These columns of {path.name} are not read: {listed(unread)}.")
    if any(row[key].text.endswith(tuple(_FOOTNOTE)) for row in body for key in row):
        notes.append(f"Marks such as * in {path.name} are not read: only its status column is.")
    return Paper(name, path, rows, notes)


def _header(sheet: Sheet) -> tuple[int, dict[str, Cell]]:
    """The first row that names the instances and a result, and its cells by our names."""
    for row in sheet.rows:
        columns = {}
        for key, others in _HEADINGS.items():
            titles = [(normal_name(cell.text), cell) for cell in sheet.cells(row)]
            cells = [cell for title, cell in titles if title == key]
            cells = cells or [cell for title, cell in titles if title in others]
            if cells:
                columns[key] = cells
        if "instance" in columns and len(columns) > 1:
            for key, cells in columns.items():
                if len(cells) > 1:
                    places = listed([letters(cell.column) for cell in cells])
                    advice = "keep one, or give each method a file of its own"
                    raise sheet.error(f"each of the columns {places} means {key}: {advice}")
            return row, {key: cells[0] for key, cells in columns.items()}
    results = listed(list(_HEADINGS)[1:], last="or")
    first = quoted(", ".join(cell.text for cell in sheet.cells(*list(sheet.rows)[:1])))
    raise sheet.error(
        f"no row has the headings instance and any of {results}: the first is {first}"
    )


def _row(cells: dict[str, Cell], numbers: Numbers, width: int) -> dict[str, Any]:
    name = cells["instance"]
    if len(name.sheet.rows[name.row]) > width:
        cause = "it has more cells than the header: put quotes around a number with a comma"
        raise name.sheet.error(cause, f"row {name.row}")
    row: dict[str, Any] = {"row": name.row, "name": name.text.rstrip(_FOOTNOTE)}
    for key in ("objective", "bound", "vehicles", "distance", "nodes"):
        cell = _bare(cells[key]) if key in cells else None
        row[key] = math.nan if cell is None or _is_missing(cell) else numbers.amount(cell)
        if key in _ROUNDED:
            row[_ROUNDED[key]] = _rounding(cell.text, row[key]) if cell else 0.0
    row["seconds_total"] = _seconds(cells["seconds"], numbers) if "seconds" in cells else math.nan
    row["said"] = _status(cells["status"]) if "status" in cells else None
    return row


def _bare(cell: Cell) -> Cell:
    """Without a footnote's mark, the sign in <0.1 or >3600, or a unit of time."""
    if not isinstance(cell.value, str):
        return cell
    text = cell.value.strip(f"{_FOOTNOTE} ")
    if normal_name(cell.title) in ("seconds", *_HEADINGS["seconds"]):
        text = re.sub(r"^[<>≤≥]\s*|(?<=\d)\s*s$", "", text)
    return cell._replace(value=text)


def _is_missing(cell: Cell) -> bool:
    """A dash of any kind, or a word such as TL or n/a."""
    return "_".join(re.findall(r"[^\W_]+", cell.text.lower())) in _MISSING


def _rounding(text: str, value: float) -> float:
    """Half of the last printed digit: 0.05 for 1,234.5, and 50 for 1.2e3."""
    if not value > 0:
        return 0.0
    digits = re.sub(r"\D", "", text.lower().partition("e")[0])
    return 0.5 * 10.0 ** round(math.log10(value / int(digits)))


def _seconds(cell: Cell, numbers: Numbers) -> float:
    if _is_missing(bare := _bare(cell)):
        return math.nan
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d(?:\.\d+)?)", bare.text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    unit = re.search(r"[(\[]\s*(?:in )?(.*?)\.?\s*[)\]]", cell.title.lower())
    if unit and unit[1] not in _SECONDS_IN:
        raise cell.error(f"the unit {unit[1]!r} is not known: use s, ms, min or h")
    return numbers.amount(bare) * (_SECONDS_IN[unit[1]] if unit else 1)


def _status(cell: Cell) -> str | None:
    if (word := normal_name(cell.text.lower())) in _STATUSES:
        return _STATUSES[word]
    if _is_missing(cell) and not cell.text.endswith(tuple(_FOOTNOTE)):
        return None
    raise cell.expected("optimal, feasible, infeasible, TL or a dash")
