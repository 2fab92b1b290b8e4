"""Times in cells: plain numbers, clock times, or clock times with a date."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from ...problem.errors import InputError
from ..clock_times import DAY, minutes
from .numbers import Numbers, is_no_limit, plain_number
from .sheet import Cell
from .units import DAY_FRACTIONS, H_MM, HHMM, MM_SS, TIME, bare_unit, converted

_DATED = re.compile(
    r"([0-9]{1,4})([-./])([0-9]{1,2})\2([0-9]{1,4})(?:(?:,?\s+|T)(.+?)\s*(Z|[+-][0-9]{2}:?[0-9]{2})?)?"
)
_RANGE = re.compile(r"(.+?)\s*(?:[-\u2013\u2014~]|\bto\b)\s*(.+)")
_DIGITS = re.compile(r"[0-2][0-9][0-5][0-9]|[0-2]?[0-9]\.[0-5][0-9]")
_WITH_UNIT = re.compile(r"([0-9]+(?:[.,][0-9]{1,2})?) ?([^\W\d]+)\.?")
# A spreadsheet counts days from one of these, so a time of 24:00 or more looks like a date.
_DAY_ZERO, _DAY_ZERO_1904 = date(1899, 12, 31), date(1904, 1, 1)
_WHAT = "a number, or a time such as 08:30 or 2026-03-02 08:30"


class _Moment(NamedTuple):
    """``days`` holds each date that it can mean, by whether the day comes before the month."""

    minutes: float
    days: dict[bool, date]
    zone: object = None


class Times:
    """Reads the ends of all windows and shifts, which must be written in one way.

    Attributes
    ----------
    clock
        As for an ``Instance``. Minutes count from midnight on the first date.
    """

    def __init__(self, cells: Sequence[Cell]) -> None:
        read = ((cell, _moment(cell)) for cell in cells if not is_no_limit(cell))
        timed = [(cell, moment) for cell, moment in read if moment is not None]
        dated = [(cell, moment) for cell, moment in timed if moment.days]
        self._example = timed[0][0] if timed else None
        self._day_first, is_sure = _order_of(dated)
        days = sorted({moment.days[self._day_first] for _, moment in dated})
        self._first_day = days[0] if days else None
        self.clock = days[0].isoformat() if days and is_sure else bool(timed)
        for cell, moment in timed:
            if not moment.days and days and days[0].year <= _DAY_ZERO_1904.year:
                raise dated[0][0].error(
                    f"{dated[0][0].text} is how a spreadsheet saves a time of 24:00 or more: write"
                    " it as 26:00 for 02:00"
                )
            if not moment.days and len(days) > 1:
                raise cell.error(f"{cell.text} needs a date, as the others span {len(days)} days")
            if moment.zone != timed[0][1].zone:
                raise cell.error(f"its time zone is not that of {timed[0][0].text}: use one zone")

    def window(self, earliest: Cell, latest: Cell, numbers: Numbers) -> tuple[float, float]:
        """A date with no time stands for the whole of that day."""
        opens = (
            -math.inf
            if earliest.value in (None, "-inf", -math.inf)
            else self._time(earliest, numbers)
        )
        closes = math.inf if is_no_limit(latest) else self._time(latest, numbers)
        closes += DAY * (type(latest.value) is date)
        if opens > closes:
            hint = ": past midnight, write 26:00 for 02:00, or give dates" if self.clock else ""
            raise latest.error(f"{latest.text} is before the earliest time, {earliest.text}{hint}")
        return opens, closes

    def _time(self, cell: Cell, numbers: Numbers) -> float:
        if (moment := _moment(cell)) is not None:
            day = moment.days.get(self._day_first)
            later = (day - self._first_day).days if day and self._first_day else 0
            return later * DAY + moment.minutes
        value = numbers.number(cell, what=_WHAT)
        if self._example is not None and value and (cell.unit is None or self._first_day):
            raise cell.error(
                f"{cell.text} is ambiguous beside clock times such as {self._example.text}:"
                " write it as one too"
            )
        return value


def is_clock_time(cell: Cell) -> bool:
    try:
        moment = _moment(cell)
    except InputError:
        return False
    return moment is not None and (moment.minutes > 0 or not moment.days)


def has_date(cell: Cell) -> bool:
    if isinstance(cell.value, date):
        return cell.value.year > _DAY_ZERO_1904.year
    return isinstance(cell.value, str) and _DATED.fullmatch(cell.value) is not None


def range_ends(cell: Cell) -> tuple[str, str] | None:
    """The two ends of a window that is written in one cell, as 08:00-10:00."""
    found = _RANGE.fullmatch(cell.value[:60]) if isinstance(cell.value, str) else None
    if found and all(minutes(end) is not None or _DIGITS.fullmatch(end) for end in found.groups()):
        return found[1], found[2]
    return None


def is_date(cell: Cell) -> bool:
    """With no time of day."""
    if isinstance(cell.value, date):
        return not isinstance(cell.value, datetime) or cell.value.time() == time()
    found = _DATED.fullmatch(cell.value) if isinstance(cell.value, str) else None
    return found is not None and found[5] is None and 4 in (len(found[1]), len(found[4]))


def minutes_with_unit(cell: Cell) -> float | None:
    """Of a text such as 5 min or 1.5 h."""
    found = _WITH_UNIT.fullmatch(cell.value) if isinstance(cell.value, str) else None
    if found and (unit := bare_unit(found[2], (TIME,))) and unit.kind == TIME:
        return converted(float(found[1].replace(",", ".")), unit)
    return None


def duration(cell: Cell, numbers: Numbers, empty: float) -> float:
    """A number, one with its unit as 5 min, or hours and minutes as 0:05."""
    if cell.value is None or (empty == math.inf and is_no_limit(cell)):
        return empty
    if (stated := minutes_with_unit(cell)) is not None:
        return stated
    if (moment := _moment(cell)) is None:
        return numbers.amount(cell)
    if moment.days or moment.minutes < 0:
        raise cell.expected("a number, or hours and minutes as 0:05")
    return moment.minutes


def _moment(cell: Cell) -> _Moment | None:
    """None if the cell is not a clock time."""
    value = cell.value
    if cell.unit in (HHMM, H_MM, DAY_FRACTIONS) and (number := plain_number(cell)) is not None:
        return _of_number(cell, number)
    if cell.unit == MM_SS and not is_no_limit(cell):
        return _of_minutes_and_seconds(cell)
    if isinstance(value, timedelta):
        return _Moment(_of_seconds(value.total_seconds()), {})
    if isinstance(value, time | datetime):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        day = value.date() if isinstance(value, datetime) else _DAY_ZERO
        if day.year > _DAY_ZERO_1904.year:
            return _Moment(_of_seconds(seconds), {True: day, False: day}, value.utcoffset())
        zero = _DAY_ZERO_1904 if day >= _DAY_ZERO_1904 else _DAY_ZERO
        return _Moment(max((day - zero).days, 0) * DAY + _of_seconds(seconds), {})
    if isinstance(value, date):
        return _Moment(0.0, {True: value, False: value})
    if not isinstance(value, str):
        return None
    if (found := _DATED.fullmatch(value)) is not None:
        return _dated(cell, found)
    return None if (number := minutes(value)) is None else _Moment(number, {})


def _of_number(cell: Cell, number: float) -> _Moment:
    """A clock time that is written as 830, 8.30 or 0.354, with its date as 46083.354."""
    if cell.unit == DAY_FRACTIONS and 0 <= number < 1e5:
        days = int(number) if number > 366 else 0
        day = _DAY_ZERO + timedelta(days - 1)  # spreadsheets take 1900 for a leap year
        past = _of_seconds((number - days) * DAY * 60)
        return _Moment(past, {True: day, False: day} if days else {})
    digits = round(number * 100, 6) if cell.unit == H_MM else number
    if cell.unit == DAY_FRACTIONS or digits < 0 or digits % 1 or digits % 100 >= 60:
        raise cell.expected(f"a time as {cell.unit and cell.unit.name}")
    return _Moment(digits // 100 * 60 + digits % 100, {})


def _of_minutes_and_seconds(cell: Cell) -> _Moment:
    moment = _moment(cell._replace(unit=None))
    if moment and isinstance(cell.value, str) and cell.value.count(":") == 1:
        return _Moment(_of_seconds(moment.minutes), {})
    if moment is None or moment.minutes >= 60:  # a spreadsheet takes a typed 5:30 for hours
        raise cell.expected("minutes and seconds, as the text 5:30 or the time 0:05:30")
    return moment


def _of_seconds(seconds: float) -> float:
    """A time cell is a fraction of a day, which is seldom exact."""
    whole, rest = divmod(round(seconds), 60)
    return whole + rest / 60


def _dated(cell: Cell, found: re.Match[str]) -> _Moment | None:
    first, mark, second, third, clock, zone = found.groups()
    if clock is None and len(first) < 4 and len(third) == 3:  # as 1.234.567
        return None
    if clock is None or (past := minutes(clock)) is None:
        raise cell.expected("a time of day with its date, such as 2026-03-02 08:30")
    a, b, c = int(first), int(second), int(third)
    year = c + 2000 * (len(third) == 2)
    orders = {True: (year, b, a), False: (year, b, a) if mark == "." else (year, a, b)}
    days = {}
    for day_first, parts in (
        dict.fromkeys(orders, (a, b, c)) if len(first) == 4 else orders
    ).items():
        with suppress(ValueError):
            days[day_first] = date(*parts)
    if not days:
        raise cell.error(f"there is no such date as {cell.text}")
    return _Moment(past, days, zone and zone.replace(":", "").replace("+0000", "Z"))


def _order_of(dated: Sequence[tuple[Cell, _Moment]]) -> tuple[bool, bool]:
    """Whether days come before months, and whether that is known. For one day it need not be."""
    orders = {True, False}
    for cell, moment in dated:
        if not (orders := orders & moment.days.keys()):
            raise cell.error(f"{cell.text} has day and month in another order than earlier dates")
    unsure = [cell for cell, moment in dated if len({moment.days[o] for o in orders}) > 1]
    if unsure and len({tuple(moment.days.values()) for _, moment in dated}) > 1:
        raise unsure[0].error(
            f"{unsure[0].text} is ambiguous, as either number may be the month:"
            " write dates as 2026-03-02"
        )
    return max(orders), not unsure
