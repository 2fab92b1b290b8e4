"""Settles the unit of each column and matrix: one that is stated is converted, or refused."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ..wording import listed
from .columns import Table
from .matrix import Matrix
from .names import COSTS, DURATIONS, WINDOW_ENDS, normal_name
from .notation import settle_notation
from .numbers import plain_number
from .sheet import Column, Formatted
from .times import is_clock_time, is_date, minutes_with_unit
from .units import (
    CURRENCIES,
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
    settle_notation(ends, spans, has_speed, on_roads)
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
