"""Clock times that look like plain numbers: 0830, 8.30, or 0.354 of a day."""

import re
from collections.abc import Sequence

from ..clock_times import DAY
from .numbers import plain_number
from .sheet import Cell, Column
from .units import DAY_FRACTIONS, H_MM, HHMM, HOURS, Unit

_HHMM = re.compile(r"[0-4][0-9][0-5][0-9]|0")
_H_MM = re.compile(r"[0-4]?[0-9][.,][0-5][0-9]|0")
_PADDED = re.compile(r"0(?=.*[1-9])[0-9].*")


def settle_notation(
    ends: Sequence[Column], spans: Sequence[Column], has_speed: bool, on_roads: bool
) -> None:
    """Reads the ends of windows as clock times where they can be nothing else, or else warns.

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
