"""Settles the unit of each column and matrix: one that is stated is converted, or refused."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ..clock_times import DAY
from ..wording import listed
from .columns import Table
from .matrix import Matrix
from .names import COSTS, DURATIONS, WINDOW_ENDS, normal_name
from .numbers import plain_number
from .sheet import Cell, Column, Formatted
from .times import is_clock_time, is_date, minutes_with_unit
from .units import (
    CURRENCIES,
    DAY_FRACTIONS,
    H_MM,
    HHMM,
    HOURS,
    KILOMETRES,
    LENGTH,
    LOADS,
    MEASURES,
    MINUTES,
    SECONDS,
    TIME,
    UNKNOWN,
    Unit,
    bare_unit,
    unit_in,
)

_IMPERIAL = {"lb", "oz"}
# Elsewhere these are everyday words, but at the end of a time's title they are its unit.
_LAST_WORD = re.compile(r"(?<!per_)(?<!rush_)(?<!peak_)(?<=_)(?:second|hour|heure|hora|stunde)$")
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]| ?[-+])", re.I)
_LOCAL = re.compile(r"(?<![A-Za-z])(?:(?i:local)|[CEW]ES?T|[CEMP][DS]T|[BIJ]ST)(?![A-Za-z])")
_HHMM = re.compile(r"[0-4][0-9][0-5][0-9]|0")
_H_MM = re.compile(r"[0-4]?[0-9][.,][0-5][0-9]|0")
_PADDED = re.compile(r"0(?=.*[1-9])[0-9].*")


def settle_times(
    tables: Sequence[Table], matrices: Mapping[str, Matrix], has_speed: bool, on_roads: bool
) -> Unit | None:
    """Returns the unit of the instance's times, if anything tells it.

    Beside a speed or clock times that is minutes. Otherwise a number with no unit can be anything.
    """
    ends, spans = _ending(tables, WINDOW_ENDS), _ending(tables, DURATIONS)
    travel = [matrices["time"].entries] if "time" in matrices else []
    for column in (*ends, *spans):
        title = normal_name(column.title)
        if not unit_in(column.title, (TIME,)) and (word := _LAST_WORD.search(title)):
            column.labels.append(f"({word[0]})")
    for column in (*ends, *spans, *travel):
        if unit := _expected(column, (TIME,), "a time", "minutes"):
            column.read_in(unit)
    _warn_of_zones(ends)
    _settle_notation(ends, spans, has_speed, on_roads)
    columns = [column for column in (*ends, *spans, *travel) if column.filled]
    cells = (cell for column in columns for cell in column.filled)
    if has_speed or any(is_clock_time(c) or is_date(c) or minutes_with_unit(c) for c in cells):
        return MINUTES
    stated = [column for column in columns if column.unit]
    units = {column.unit for column in stated if column.unit}
    unstated = [c for c in columns if not c.unit and any(map(plain_number, c.filled))]
    if units <= {MINUTES}:
        return MINUTES if units else None
    if travel and not unstated and len(units) > 1:
        return MINUTES
    names = [repr(column.title) for column in unstated if column not in travel]
    names += ["the travel times"] * (not travel or travel[0] in unstated)
    first = next(column for column in stated if column.unit != MINUTES)
    assert first.unit is not None
    doubt = (
        f"{first.title!r} is in {first.unit.name}, but nothing gives the unit of {listed(names)}"
    )
    # Routing engines count in seconds, so tables often do so throughout and say it only once.
    is_shared = units == {SECONDS} and (stated == travel or unstated in ([], travel))
    if names and not is_shared:
        raise first.heading.error(
            f"times share one unit, and {doubt}: state each in its title, as (min), or set"
            " instance.speed where travel times follow from kilometres"
        )
    if names:
        first.heading.sheet.warn(f"{doubt}, so all are taken as seconds: if not, state their units")
    for column in stated:
        column.read_in(first.unit, first.unit)
    return first.unit


def settle_lengths(
    tables: Sequence[Table], matrices: Mapping[str, Matrix], has_speed: bool
) -> Unit | None:
    """Returns the unit of the instance's distances, if a title or a speed tells it."""
    for column in _ending(tables, ("_lat", "_lon")):
        if (unit := _stated(column, (LENGTH,))) and unit.kind in (LENGTH, "angle"):
            raise column.heading.error(f"this must be in degrees, not {unit.name}")
    columns = (
        [matrices["distance"].entries] if "distance" in matrices else _ending(tables, ("_x", "_y"))
    )
    units = [_expected(column, (LENGTH,), "a length", "kilometres") for column in columns]
    stated = set(filter(None, units))
    if not stated:
        return KILOMETRES if has_speed else None
    shared = next(iter(stated)) if len(stated) == 1 else None
    target = shared if shared and not has_speed else KILOMETRES
    for column, unit in zip(columns, units, strict=True):
        if unit := unit or shared:
            column.read_in(unit, target)
        elif column.filled:
            raise column.heading.error("the other coordinates differ in their units: state its own")
    return target


def settle_amounts(load: Column, capacity: Column | None, names: tuple[str, str]) -> Unit | None:
    """Brings a load and its capacity to the smaller of their units, and returns that.

    ``names`` are ours for the two, which may end in a unit too.
    """
    ours = _stated(load, MEASURES) or unit_in(names[0], MEASURES)
    if capacity is None or not capacity.filled:
        return ours
    theirs = _stated(capacity, MEASURES) or unit_in(names[1], MEASURES)
    if ours is None or theirs is None or ours.name.lower() == theirs.name.lower():
        if (ours is None) != (theirs is None):
            _warn_of_other_magnitude(load, capacity)
        return ours or theirs
    doubt = f"{capacity.title!r} is in {theirs.name}, but {load.title!r} is in {ours.name}"
    both, kinds = {ours.name, theirs.name}, {ours.kind, theirs.kind}
    if UNKNOWN in kinds or (kinds <= set(LOADS) and not kinds & set(MEASURES)):
        capacity.heading.sheet.warn(f"{doubt}. They are compared as they stand: use one unit")
        return None
    # Tons and gallons have several sizes.
    if len(kinds) > 1 or ours.kind not in MEASURES or "gallons" in both:
        raise capacity.heading.error(f"{doubt}, which cannot be converted: use one unit")
    if "tons" in both and both & _IMPERIAL:
        raise capacity.heading.error(
            f"{doubt}, and tons may be short, long or metric: use one unit"
        )
    target = min(ours, theirs, key=lambda unit: unit.size)
    load.read_in(ours, target)
    capacity.read_in(theirs, target)
    return target


def check_costs(tables: Sequence[Table]) -> None:
    """Costs are added up as they stand, so they must be sums in one currency."""
    stated = []
    for column in _ending(tables, COSTS):
        unit = _stated(column, CURRENCIES) if column.filled else None
        if unit and unit.kind in ("rate", "share"):
            raise column.heading.error(f"this must be a sum that is paid once, not {unit.name}")
        stated += [(column, unit)] if unit else []
    if len({unit.name.lower() for _, unit in stated}) > 1:
        (first, ours), (second, theirs) = stated
        doubt = f"{second.title!r} is in {theirs.name}, but {first.title!r} is in {ours.name}"
        if UNKNOWN not in (ours.kind, theirs.kind):
            raise second.heading.error(f"{doubt}: use one unit")
        second.heading.sheet.warn(f"{doubt}. They are added up as they stand: use one unit")


def _ending(tables: Sequence[Table], endings: tuple[str, ...]) -> list[Column]:
    return [column for table in tables for column in table.ending(endings)]


def _stated(column: Column, kinds: tuple[str, ...]) -> Unit | None:
    units = list(dict.fromkeys(_statements(column, kinds)))
    known = [unit for unit in units if unit.kind != UNKNOWN]
    if len(known) > 1:
        raise column.heading.error(f"this is said to be in {listed([u.name for u in known])}")
    return next(iter(known or units), None)


def _statements(column: Column, kinds: tuple[str, ...]) -> Iterator[Unit]:
    yield from filter(None, (unit_in(label, kinds) for label in column.labels))
    suffixes = {cell.value.suffix for cell in column.cells if isinstance(cell.value, Formatted)}
    yield from filter(None, (bare_unit(suffix, kinds) for suffix in sorted(suffixes)))


def _expected(column: Column, kinds: tuple[str, ...], what: str, usual: str) -> Unit | None:
    """The column's unit, which must be of these kinds. An unknown one gets a warning."""
    unit = _stated(column, kinds)
    if unit is None or unit.kind in kinds:
        return unit
    if unit.kind != UNKNOWN and column.filled:
        raise column.heading.error(f"this must be {what}, but is said to be in {unit.name}")
    if any(map(plain_number, column.filled)):
        column.heading.sheet.warn(
            f"({unit.name}) is not a known unit, so the numbers of {column.title!r} are"
            f" not converted: if they are not {usual}, state their unit in English"
        )
    return None


def _warn_of_zones(ends: Sequence[Column]) -> None:
    first = next((column for column in ends if _UTC.search(column.title)), None)
    second = next((c for c in ends if _LOCAL.search(c.title) and not _UTC.search(c.title)), None)
    if first and second:
        second.heading.sheet.warn(
            f"{first.title!r} and {second.title!r} name different time zones, but their times are"
            " compared as they stand: use one zone"
        )


def _warn_of_other_magnitude(load: Column, capacity: Column) -> None:
    """Only one of the two states its unit, which is then taken for both."""
    loads, rooms = (list(filter(None, map(plain_number, c.filled))) for c in (load, capacity))
    if loads and rooms and min(rooms) >= 500 * max(loads):
        capacity.heading.sheet.warn(
            f"{capacity.title!r} is at least {min(rooms):g}, and {load.title!r} at most"
            f" {max(loads):g}. They are taken to be in one unit: state it in both titles"
        )


def _settle_notation(
    ends: Sequence[Column], spans: Sequence[Column], has_speed: bool, on_roads: bool
) -> None:
    """Reads the ends of windows as clock times where they can be nothing else, or else warns.

    Such times look like plain numbers: 0830, 8.30, or 0.354 of a day.
    ``spans`` are the columns of durations. ``on_roads`` is whether places are real ones.
    """
    for column in ends:
        if column.unit == HOURS:
            _refuse_clock_digits(_numbers([column]))
    ends = [column for column in ends if column.unit is None and _numbers([column])]
    spans = [column for column in spans if column.unit is None and _numbers([column])]
    cells = _numbers(ends)
    notation = _notation(cells, has_speed)
    if notation:
        for column in ends:
            column.read_in(notation)
    for column in spans:
        own = _numbers([column])
        if notation == DAY_FRACTIONS and all(0 <= value < 1 for value in _values(own)):
            column.read_in(DAY_FRACTIONS)
        elif notation in (HHMM, H_MM) and (cell := _written_alike(own, notation)):
            raise cell.error(
                f"{cell.text} is ambiguous beside times such as {cells[0].text}: put (min) or"
                f" ({notation.name}) in its title"
            )
        elif (has_speed or on_roads) and _are_day_fractions(_values(own)):
            _warn(own, "fractions of a day", "(days)")
    if cells and not notation and (has_speed or on_roads):
        _warn_of_likely_clock_times(cells, has_speed, on_roads)


def _numbers(columns: Sequence[Column]) -> list[Cell]:
    return [cell for column in columns for cell in column.cells if plain_number(cell) is not None]


def _values(cells: Sequence[Cell]) -> list[float]:
    return sorted({plain_number(cell) or 0.0 for cell in cells} - {0.0})


def _notation(cells: Sequence[Cell], has_speed: bool) -> Unit | None:
    """Nobody writes minutes with a zero in front, or plans a day of two minutes."""
    texts = {cell.text.replace(":", "") for cell in cells}  # a format may show 830 as 08:30
    # A fleet that works from 0 to 1440 counts in minutes, whatever the requests do.
    if any(map(_PADDED.fullmatch, texts)) and not {"0", str(DAY)} <= texts:
        for notation, form in ((HHMM, _HHMM), (H_MM, _H_MM)):
            if all(map(form.fullmatch, texts)):
                return notation
    return DAY_FRACTIONS if has_speed and _are_day_fractions(_values(cells)) else None


def _are_day_fractions(values: Sequence[float]) -> bool:
    """Whole minutes of a day, or of a date since 1982, some of which have endless decimals."""
    return (
        all(0 < value < 2 or 30_000 < value < 80_000 for value in values)
        and all(abs(value * DAY - round(value * DAY)) < 0.01 for value in values)
        and any(round(value, 5) != value for value in values)
    )


def _written_alike(cells: Sequence[Cell], notation: Unit) -> Cell | None:
    form = _HHMM if notation == HHMM else _H_MM
    return next((cell for cell in cells if form.fullmatch(cell.text) and plain_number(cell)), None)


def _are_clock_digits(values: Sequence[float]) -> bool:
    return all(value.is_integer() and value % 100 < 60 and value < 3600 for value in values)


def _refuse_clock_digits(cells: Sequence[Cell]) -> None:
    """A title may say hours of 0830 and of 08.30 too."""
    values = _values(cells)
    are_digits = bool(values) and values[0] >= 300 and _are_clock_digits(values)
    are_dotted = all(_H_MM.fullmatch(cell.text) for cell in cells) and any(v % 1 for v in values)
    if are_digits or (are_dotted and any(round(value * 100) % 25 for value in values)):
        cell = max(cells, key=lambda cell: (plain_number(cell) or 0.0) % 1)
        raise cell.error(
            f"{cell.text} is ambiguous, as it may be a number of hours or a clock time: write"
            f" times as 08:30, or put ({'hhmm' if are_digits else 'h.mm'}) in the title"
        )


def _warn_of_likely_clock_times(cells: Sequence[Cell], has_speed: bool, on_roads: bool) -> None:
    if not (values := _values(cells)) or values[0] < 0:
        return
    has_zero = any(plain_number(cell) == 0 for cell in cells)
    if values[-1] < 2 or (_are_day_fractions(values) and values[0] > 2):
        _warn(cells, "fractions of a day", "(days)")
    elif values[-1] <= 30 and (on_roads or not has_zero):
        _warn(cells, "hours of the day", "(h) for 8.5 or (h.mm) for 8.30")
    elif has_speed and values[0] > 5 * DAY:
        _warn(cells, "seconds", "(s)")
    elif _are_clock_digits(values) and values[-1] >= 600:
        # Minutes since midnight are seldom all valid as clock times, unless they are few and round.
        is_round = not any(value % 15 for value in values) and values[-1] <= DAY
        is_chance = len(values) < 8 and (is_round or any(value % 5 for value in values))
        if not is_chance or any(_PADDED.fullmatch(cell.text) for cell in cells):
            _warn(cells, "clock times", "(hhmm)")


def _warn(cells: Sequence[Cell], likeness: str, unit: str) -> None:
    cell = next(cell for cell in cells if plain_number(cell))
    cell.sheet.warn(
        f"times such as {cell.text} under {cell.title!r} are read as minutes, but look like"
        f" {likeness}. Write them as 08:30, or say in their titles what they are: {unit}, or (min)",
        [cell.row],
    )
