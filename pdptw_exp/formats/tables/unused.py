"""Warns of each column and sheet that no rule uses, where it could be a rule that is absent."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from itertools import product
from shlex import quote

from ..wording import listed
from .columns import Table
from .matrix import is_matrix
from .names import (
    COSTS,
    DURATIONS,
    MATRICES,
    PLACES,
    RULES,
    SIDES,
    WINDOW_ENDS,
    is_note,
    is_timing,
    normal_name,
    options,
    unnumbered,
)
from .numbers import plain_number
from .sheet import Cell, Column, Sheet, letters
from .sources import Sheets
from .times import has_date, is_clock_time, is_date, range_ends
from .units import KILOMETRES, LENGTH, MEASURES, MINUTES, TIME, bare_unit, unit_in

_SAMPLE = 200
_IN_TITLES = "only those in the titles of columns are, as load (kg)"
# Numbers with at most a word after each, as 5 kg or 8 h 30, but no telephone number.
_QUANTITY = re.compile(
    r"(?![0+][0-9 ]{6})(?:PT|(?i:max|min|ca|approx|about|up to)[. ]+|[-€$£<≤=~ ]*)"
    r"(?:[0-9][-0-9.,:' ]*+(?:[^\W\d]++\.? ?|[€$£%])?)++"
)
# A few words around a time of day, as in "by 11:00" or "Mon 2 March, 1 pm".
_NEAR_A_TIME = re.compile(r".{0,30}(?<![\d:])\d\d?(?:[:\uff1ah時]\d\d| ?[ap]\.?m\b).{0,15}", re.I)
_NO_VALUE = re.compile(r"[-?]+|n/?a|no(?:ne| limit)?|null|any|unlimited|tb[cd]", re.I)
# Words that make one rule likelier than another. They order the advice, and decide nothing.
_HINTS = {
    "pickup": "pick collect from origin pu",
    "delivery": "deliver drop to dest do due deadline appointment",
    "earliest": "earl start from begin open ready on after",
    "latest": "late end to until close due deadline off finish by before appointment",
    "service": "service dwell stop handling loading unloading",
    "window": "earliest latest tw",
    "ride": "ride board transit",
    "duration": "duration hours length work driv",
    "penalty": "penal price fee cost revenue",
    "cost": "cost price fee rate",
    "count": "count number qty quantity available vehicles",
    "capacity": "cap load seat weight volume space",
    "id": "id no nr ref",
}
# Few tables need these columns, so they are suggested only for a title that points to them.
_BREAK = re.compile(r"break|lunch|pause|pausa|meal|(?<![a-z])rest(?![a-z])")
_SETUP = re.compile(r"set_?up")
_SECOND = re.compile(r"(?<![0-9])2(?![0-9])|second_|alternat|afternoon")


def warn_of_unused_columns(
    requests: Table, fleet: Table, others: list[Sheet], overridden: Collection[str], is_clock: bool
) -> None:
    """``others`` are unread sheets. ``overridden`` names the rules that options set."""
    tables = {requests: fleet, fleet: requests}
    absent = {t: [n for n in _absent(t, tables[t]) if n not in overridden] for t in tables}
    fitting = {
        table: {
            c: _timing_names(c, table) or [n for n in absent[table] if _fits(c, n, table)]
            for c in _unused(table)
        }
        for table in tables
    }
    further = _further_dimensions(requests, fleet, fitting)
    for table, other in tables.items():
        likeliest = _likeliest(fitting[table], is_clock)
        for column, names in fitting[table].items():
            strays = [n for n in absent[other] if n != "id" and _likeness(column.title, n) >= 1]
            if advice := further.get(column) or _advice(table, column, names, likeliest):
                _warn(table, column, _remedy(table, column, advice, names))
            elif strays:
                stray = max(strays, key=lambda name: _likeness(column.title, name))
                _warn(table, column, f"If it is {stray}, it belongs in the other table")
        _warn_of_unread_remarks(table)
        _warn_of_unread_skills(table)
    rules = [name for names in absent.values() for name in names if name.endswith(RULES)]
    for cells in (requests.above, fleet.above, *(sheet.cells() for sheet in others)):
        _warn_of_rules_elsewhere(cells, rules)


def _timing_names(column: Column, table: Table) -> list[str]:
    """The absent columns of breaks, setups and second windows that this one could be."""
    title, names = normal_name(column.title), []
    is_window = any(map(_is_time, column.filled[:_SAMPLE])) or _likeness(title, "window") >= 1
    if _BREAK.search(title):
        names = ["break_earliest", "break_latest", "break_duration"]
    elif _SETUP.search(title):
        names = [f"{side}_setup" for side in SIDES]
    elif _SECOND.search(title) and is_window:
        sides = (s for s in SIDES if not all(table.is_empty(f"{s}_{end}") for end in WINDOW_ENDS))
        names = [f"{side}_2_{end}" for side in sides for end in WINDOW_ENDS]
    absent = (name for name in names if unnumbered(name) in table.known and table.is_empty(name))
    return [name for name in absent if _fits(column, name, table)]


def _warn_of_unread_skills(table: Table) -> None:
    for column in table.extra_columns():
        if "skill" in column.title.lower() and not is_note(column.title):
            remedy = f"If it is skills, pass {options('column', {'skills': table.key(column)})}"
            if not table.is_empty("skills"):
                remedy = "List all skills in the one column skills, as 'lift; cold'"
            table.sheet.warn(f"no rule uses the column {column.title!r}. {remedy}")


def _warn_of_rules_elsewhere(cells: list[Cell], absent: list[str]) -> None:
    """Of a label outside the tables that suggests a rule, with a number beside or below it."""
    numbers = {(c.row, c.column) for c in cells if _is_quantity(c) and not has_date(c)}
    for cell in cells:
        has_number = numbers & {(cell.row, cell.column + 1), (cell.row + 1, cell.column)}
        label = re.sub(r"\b\w\w\b", "", cell.text)  # "Printed on" is not a rule
        if has_number and any(_likeness(label, name) >= 1 for name in absent):
            doubt = "looks like a rule, but rules are read only from the columns of the two tables"
            cell.sheet.warn(f"{cell.text!r} {doubt}", [cell.row])
            return


def _warn_of_unread_remarks(table: Table) -> None:
    for column in table.extra_columns():
        if column.heading.column in table.sheet.uncalculated:
            table.sheet.warn(f"the formulas under {column.title!r} were never calculated")
        texts = {cell.text for cell in column.filled[:_SAMPLE]}
        kinds = {unit and unit.kind for unit in map(bare_unit, texts)}
        if kinds <= {TIME, *MEASURES} and max(map(len, texts)) > 1:  # S, M and L are sizes
            table.sheet.warn(f"the units under {column.title!r} are not applied: {_IN_TITLES}")
    for cell in table.above:
        unit = unit_in(cell.text, (TIME, *MEASURES))
        if unit and unit.kind in (TIME, *MEASURES) and unit not in (MINUTES, KILOMETRES):
            doubt = f"{cell.text!r} states a unit that is not applied: {_IN_TITLES}"
            table.sheet.warn(doubt, [cell.row])


def warn_of_unused_sheets(sheets: Sheets) -> list[Sheet]:
    """Returns the other sheets with numbers, which no option could map."""
    absent, others = [name for name in MATRICES if name not in sheets.read], []
    for sheet in sheets.unread:
        cells = sheet.cells()
        own = sheet.title.strip().lower() in sheets.read  # an option has taken its place
        if own or is_note(sheet.title) or not any(map(_is_quantity, cells)):
            continue
        titles = {normal_name(cell.text) for cell in cells}
        if titles & {f"pickup_{axis}" for axis in PLACES}:
            names, what = ["requests"], "holds requests too"
        elif titles & {f"start_{axis}" for axis in PLACES}:
            names, what = ["fleet"], "holds vehicles too"
        else:
            is_distance = "dist" in sheet.title.lower() or any(
                (unit := unit_in(text, (LENGTH,))) and unit.kind == LENGTH
                for text in (sheet.title, cells[0].text)
            )
            names = absent if is_distance else absent[::-1]
            what = "holds a matrix" if is_matrix(sheet) else "holds numbers"
        if names:
            choices = [f"as {name!r}, pass {_sheet_option(sheet, name)}" for name in names]
            sheet.warn(f"this sheet {what}, but is not read. To read it {'; '.join(choices)}")
        elif not is_matrix(sheet):
            others.append(sheet)
    return others


def _sheet_option(sheet: Sheet, name: str) -> str:
    option = options("sheet", {name: sheet.title})
    if sheet.file:
        return option
    # It lies in the workbook of another table.
    path = quote(sheet.name.removesuffix(f", sheet {sheet.title!r}"))
    if name == "requests":
        return f"{path} as the instance, with {option}"
    return f"instance.{name}={path} " + option.replace("(or ", f"(or --{name} {path} ", 1)


def _is_time(cell: Cell) -> bool:
    return is_clock_time(cell) or bool(range_ends(cell) or _NEAR_A_TIME.fullmatch(cell.text))


def _is_quantity(cell: Cell) -> bool:
    if isinstance(cell.value, str) and not _is_time(cell) and not is_date(cell):
        return _QUANTITY.fullmatch(cell.value) is not None
    return cell.value is not None and not isinstance(cell.value, bool)


def _is_readable(cell: Cell) -> bool:
    if not isinstance(cell.value, str) or is_clock_time(cell) or range_ends(cell):
        return True
    rest = cell.text.strip("-0123456789.,' ")
    return not rest or bool(bare_unit(rest))


def _unused(table: Table) -> list[Column]:
    """The extra columns in which at least half of the different values are numbers or times."""
    found = []
    for column in table.extra_columns():
        distinct = {c.text: c for c in column.filled if not _NO_VALUE.fullmatch(c.text)}
        values = list(distinct.values())[:_SAMPLE]
        is_numeric = 2 * sum(map(_is_quantity, values)) >= len(values) > 0
        is_place = table.is_address(column) or normal_name(column.title) in table.known
        are_skills = "skill" in column.title.lower()  # which get a warning of their own
        if is_numeric and not is_place and not is_note(column.title) and not are_skills:
            found.append(column)
    return found


def _absent(table: Table, other: Table) -> list[str]:
    """The rules for which a table has no value."""
    names = []
    if table.amount == "capacity":
        rooms = [name.replace("load", "capacity", 1) for name in other.amounts()]
        names += table.amounts() or rooms
    names += [n for n in table.known if n.endswith((*WINDOW_ENDS, *DURATIONS, *COSTS))]
    names = [name for name in names if not is_timing(name)]
    names += [name for name in ("count", "id") if name in table.known]
    names += [f"end_{axis}" for axis in ("lat", "lon", "x", "y") if f"start_{axis}" in table]
    # A template's service times are often left at 0, beside a column of the real ones.
    services = (name for name in names if name.endswith("service"))
    zeros = [name for name in services if all(c.text in ("", "0") for c in table.column(name))]
    return [name for name in names if table.is_empty(name) or name in zeros]


def _fits(column: Column, name: str, table: Table) -> bool:
    """Whether the column's cells could be those of a rule."""
    cells = column.filled[:_SAMPLE]
    if all(map(is_date, cells)):  # beside times of day, this is the day that they are on
        times = (cell for end in table.ending(WINDOW_ENDS) for cell in end.filled[:1])
        return name.endswith(WINDOW_ENDS) and all(map(has_date, times))
    if any(map(_is_time, cells)):
        is_span = not any(has_date(cell) or range_ends(cell) for cell in cells)
        return name.endswith(WINDOW_ENDS) or (name.endswith(DURATIONS) and is_span)
    values = [value for value in map(plain_number, cells) if value is not None]
    are_whole = all(value.is_integer() for value in values)
    if name == "id":
        return len({cell.text for cell in column.filled}) == len(column.cells) > 1
    if (axis := name.removeprefix("end_")) != name:
        start = plain_number(table.column(f"start_{axis}")[0]) or 0.0
        is_near = axis in ("lat", "lon") and all(abs(value - start) < 1 for value in values)
        return axis in normal_name(column.title).split("_") or (is_near and not are_whole)
    return name != "count" or are_whole


def _likeliest(fitting: dict[Column, list[str]], is_clock: bool) -> dict[Column, str]:
    """Another rule for each column, so that all the advice can be taken at once."""

    def merit(pair: tuple[Column, str]) -> float:
        column, name = pair
        score = _likeness(column.title, name) + name.startswith("end_")
        if name.endswith(WINDOW_ENDS):  # they are all clock times, or all numbers
            score += 0.25 if any(map(_is_time, column.filled[:_SAMPLE])) else -2 * is_clock
        return score

    chosen: dict[Column, str] = {}
    pairs = [(column, name) for column, names in fitting.items() for name in names]
    for column, name in sorted(pairs, key=merit, reverse=True):
        if column not in chosen and name not in chosen.values():
            chosen[column] = name
    return chosen


def _likeness(title: str, name: str) -> float:
    """It is 1 or more where the title points to that rule."""
    words, score = normal_name(title).split("_"), 0.0
    for part in name.split("_"):
        hints = [part, *_HINTS.get(part, "").split()]
        if any(word == hint or (hint[2:] and hint in word) for word, hint in product(words, hints)):
            score += 0.5 if part in (*SIDES, "max") else 1
    if (unit := unit_in(title, (TIME, *MEASURES))) and unit.kind == TIME:
        score += 0.4 * name.endswith((*WINDOW_ENDS, *DURATIONS))
    elif unit and unit.kind in MEASURES:
        score += 0.4 * name.startswith("capacity")
    return score + 0.01 * (name == "delivery_latest" and score > 0)  # its time is a deadline


def _advice(
    table: Table, column: Column, names: list[str], likeliest: dict[Column, str]
) -> dict[str, str]:
    """The rules to map, each with its title. Some work only together."""
    if not names:
        return {}
    name, title = likeliest.get(column, names[0]), table.key(column)
    if name.startswith(("capacity_", "end_")):
        family = name.partition("_")[0]
        together = {n: table.key(c) for c, n in likeliest.items() if n.startswith(family)}
        return together | {name: title}
    twin = name
    if name.endswith(WINDOW_ENDS) and any(map(range_ends, column.filled)):
        twin = name.replace(*(WINDOW_ENDS if name.endswith("earliest") else WINDOW_ENDS[::-1]))
    elif name == "pickup_service" and not _likeness(column.title, "pickup"):
        twin = "delivery_service"
    is_free = twin in names and twin not in likeliest.values()
    return dict.fromkeys([name, twin] if is_free else [name], title)


def _further_dimensions(
    requests: Table, fleet: Table, fitting: dict[Table, dict[Column, list[str]]]
) -> dict[Column, dict[str, str]]:
    """The advice for columns that may be one more load, and its capacity."""
    if all(map(fleet.is_empty, fleet.amounts())):
        return {}

    def is_named(column: Column) -> bool:
        return normal_name(column.title).startswith(("load_", "capacity_"))

    def dimension(column: Column) -> str:
        return re.sub("^(load|capacity|max)_", "", normal_name(column.title))

    def likeness(pair: tuple[Column, Column]) -> float:
        return SequenceMatcher(None, dimension(pair[0]), dimension(pair[1])).ratio()

    loads, rooms = (
        [
            column
            for column, names in fitting[table].items()
            if plain_number(column.filled[0]) is not None
            and (is_named(column) or all(_likeness(column.title, name) < 1 for name in names))
        ]
        for table in (requests, fleet)
    )
    advice: dict[Column, dict[str, str]] = {}
    for load, room in sorted(product(loads, rooms), key=likeness, reverse=True):
        is_amount = any(is_named(c) or _likeness(c.title, "capacity") > 0 for c in (load, room))
        is_pair = is_amount or likeness((load, room)) >= 0.6
        if is_pair and load not in advice and room not in advice:
            name = dimension(load) if dimension(load).isascii() else ""
            name = name or letters(load.heading.column).lower()
            pair = {f"load_{name}": requests.key(load), f"capacity_{name}": fleet.key(room)}
            advice[load] = advice[room] = pair
    for table, other, columns in ((requests, fleet, loads), (fleet, requests, rooms)):
        for column in filter(is_named, columns):
            name = dimension(column)
            pair = {f"{table.amount}_{name}": table.key(column), f"{other.amount}_{name}": "TITLE"}
            advice.setdefault(column, pair)
    return advice


def _remedy(table: Table, column: Column, advice: dict[str, str], names: list[str]) -> str:
    own = [name for name, title in advice.items() if title == table.key(column)]
    own = [name for name in own if unnumbered(name) in table.known or name.startswith(table.amount)]
    step = f"pass {options('column', advice)}"
    if not all(map(str.isascii, advice)):  # Hydra takes no such key
        step = "make that its title"
    if not all(map(_is_readable, column.filled[:_SAMPLE])):
        step = f"write its cells as plain numbers or as 08:30, and {step}"
    rest = listed([name for name in names if name not in own], most=12, last="or")
    return f"If it is {listed(own)}, {step}" + f". It could also be {rest}" * bool(rest)


def _warn(table: Table, column: Column, remedy: str) -> None:
    are_times = any(_is_time(cell) or is_date(cell) for cell in column.filled[:_SAMPLE])
    table.sheet.warn(
        f"the column {column.title!r} holds {'times' if are_times else 'numbers'}, but no rule uses"
        f" it. {remedy}"
    )
