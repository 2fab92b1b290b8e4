"""Finds the header of a table, which may have a row of groups above it and one of units."""

import re
from collections.abc import Callable
from itertools import islice, zip_longest
from typing import NamedTuple

from .names import data_key, normal_name
from .sheet import Sheet
from .units import bare_unit

_WITHIN_ROWS = 50
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,:]*")


class Header(NamedTuple):
    rows: tuple[int, ...]
    titles: list[str]


def find_header(sheet: Sheet, is_known: Callable[[str], bool], amount: str) -> Header | None:
    """The early row, or pair of rows, with the most known titles. ``amount`` is as a Table's."""
    early = {row: _texts(sheet, row) for row in islice(sheet.rows, _WITHIN_ROWS)}
    headers = [Header((row,), titles) for row, titles in early.items()]
    headers += [
        Header((row - 1, row), _grouped(early[row - 1], titles, is_known, amount))
        for row, titles in early.items()
        if row - 1 in early and not any(map(_NUMBER.fullmatch, titles))
    ]

    def fit(header: Header) -> tuple[int, int, int]:
        """A second row is needed where it tells titles apart, or fills the gaps of the first."""
        titles = list(filter(None, header.titles))
        filled = len(titles) if any(map(is_known, early[header.rows[0]])) else 0
        return len(set(filter(is_known, titles))), len(set(titles)) - len(titles), filled

    header = max(headers, key=fit, default=None)
    if header is None or not fit(header)[0]:
        return None
    for row in (header.rows[0] - 1, header.rows[-1] + 1):
        if _holds_units(units := early.get(row, [])):
            pairs = zip_longest(header.titles, units, fillvalue="")
            titles = [
                f"{t} ({u.strip('()[]')})" if t and u not in ("", "-", t) else t for t, u in pairs
            ]
            header = Header(tuple(sorted((*header.rows, row))), titles)
    return header


def _texts(sheet: Sheet, row: int) -> list[str]:
    return [cell.text for cell in sheet.cells(row)]


def _grouped(
    groups: list[str], titles: list[str], is_known: Callable[[str], bool], amount: str
) -> list[str]:
    """Each title behind that of its group, such as pickup, which holds until the next group."""
    joined, group = [], ""
    for above, title in zip_longest(groups, titles, fillvalue=""):
        group = above or group
        both = f"{group} {title}".strip()
        if not title or title == above:
            joined.append(above)
        elif data_key(title):
            joined.append(both if data_key(both) else title)
        elif normal_name(both).startswith(f"{amount}_"):
            # Neither a heading such as "Load plan" nor a known title makes a dimension.
            joined.append(both if normal_name(group) == amount and not is_known(title) else title)
        else:
            joined.append(title if is_known(title) and not is_known(both) else both)
    return joined


def _holds_units(texts: list[str]) -> bool:
    """A row of data has a number, even if its id is M."""
    is_blank = set(texts) - {""} == {"-"}
    return (is_blank or any(map(bare_unit, texts))) and not any(
        re.match("[-+]?[0-9]", text) for text in texts
    )
