"""The cells that rules read: lists of skills, and the values of data columns."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ..wording import listed, quoted, suggestion
from .columns import Table
from .numbers import Numbers, is_number, plain_number
from .sheet import Cell

_SEPARATOR = re.compile(r"[,;|\n\r\t\uff0c\uff1b\u3001]|\s(?:[+&/]|and)\s")
_NO_SKILL = {"", "-", "\u2013", "\u2014", "none", "n/a"}
_CODE = re.compile(r"[+-]?0[0-9].*|\+.*")  # such as 007, or a telephone number
_TRUTHS = {"true": True, "false": False}


def data_value(cell: Cell, numbers: Numbers) -> Any:
    """A number, true or false, or else the text. A CSV file gives the same as a workbook."""
    if cell.holds_error:
        raise cell.expected("a value")
    if isinstance(cell.value, list | tuple | dict | np.ndarray):  # from a DataFrame
        return cell.value
    if cell.text.lower() in _TRUTHS:
        return _TRUTHS[cell.text.lower()]
    if not is_number(cell) or _CODE.fullmatch(cell.text):
        return cell.text
    if isinstance(cell.value, Integral) or re.fullmatch("-?[0-9]{1,30}", cell.text):
        return int(cell.text)
    return int(value) if (value := numbers.number(cell)).is_integer() else value


def warn_of_stray_text(table: Table) -> None:
    """In a data column of numbers, such as n/a."""
    for column in table.data.values():
        texts = [cell for cell in column.filled if not is_number(cell)]
        if texts and 2 * len(texts) <= len(column.filled):
            doubt = f"{column.title!r} holds numbers, but {quoted(texts[0].text)} is read as text"
            table.sheet.warn(doubt, [cell.row for cell in texts])


def skills_of(requests: Table, fleet: Table) -> dict[Table, dict[int, list[str]]]:
    """Those of each row that has any. Names that differ only in case get their first spelling."""
    spellings: dict[str, str] = {}
    skills = {
        table: {
            cell.row: sorted({spellings.setdefault(name.casefold(), name) for name in names})
            for cell in table.column("skills")
            if (names := _names_in(cell))
        }
        for table in (fleet, requests)
    }
    _warn_of_lacking(requests, skills[requests], skills[fleet].values())
    return skills


def _names_in(cell: Cell) -> list[str]:
    """A name may have several words, but numbers may be separated by spaces alone."""
    if isinstance(cell.value, list | tuple | set | np.ndarray):  # from a DataFrame
        return [name for each in cell.value for name in _names_in(cell._replace(value=each))]
    is_text = isinstance(cell.value, str | None) and not cell.holds_error
    if not is_text and not (plain_number(cell) is not None and cell.text.isdigit()):
        # A spreadsheet takes a typed 1,2 for a decimal number, and 1/2 for a date.
        raise cell.expected("skills as text, such as 'lift; cold' or '1; 2'")
    text = cell.text.strip("[]{}")
    parts = text.split() if re.fullmatch(r"[0-9 ]*", text) else _SEPARATOR.split(text)
    names = (" ".join(part.strip().strip("'\"").split()) for part in parts)
    # pandas saves whole numbers as 1.0 if their column has a gap.
    return [re.sub(r"^([0-9]+)\.0$", r"\1", n) for n in names if n.lower() not in _NO_SKILL]


def _warn_of_lacking(
    requests: Table, needs: dict[int, list[str]], vehicles: Iterable[list[str]]
) -> None:
    owned = list(map(set, vehicles))
    if not (rows := [row for row, need in needs.items() if not any({*need} <= o for o in owned)]):
        return
    need, known = needs[rows[0]], sorted(set().union(*owned))
    if not known:
        doubt = "skills are needed, but no vehicle has any: list them in the fleet's column skills"
    elif unknown := [name for name in need if name not in known]:
        doubt = f"no vehicle has the skill {unknown[0]!r}: {suggestion(unknown[0], known)}"
    else:
        doubt = f"no one vehicle has the skills {listed(list(map(repr, need)))}"
    requests.sheet.warn(doubt, rows)
