"""Times of day as people write them, and as minutes since midnight."""

import math
import re
from datetime import date, timedelta

from ..problem.instance import Instance

DAY = 24 * 60
UNIX_EPOCH = "1970-01-01"
"""The clock of an instance whose times are Unix times in minutes, and so in UTC."""

_CLOCK = re.compile(
    r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?\s*(?:([ap])\.?\s?m\.?|h|uhr)?"
    r"|([0-9]{1,2})\s*([ap])\.?m\.?",
    re.I,
)


def minutes(text: str) -> float | None:
    """Of ``8:30``, ``08:30:15``, ``8:30 pm`` or ``26:00``. None for any other text."""
    if (found := _CLOCK.fullmatch(text.strip())) is None:
        return None
    hours, half = int(found[1] or found[5]), (found[4] or found[6] or "").lower()
    if half and not 1 <= hours <= 12:
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    return 60 * hours + int(found[2] or 0) + float((found[3] or "0").replace(",", ".")) / 60


def shown(instance: Instance, time: float, seconds: bool = False) -> str:
    """A time as the instance gave its own: a number, a clock time, or one with a date.

    Without a date, the hours go on past 24.
    """
    most_days = 50_000 if instance.clock == UNIX_EPOCH else 1000
    if not instance.clock or not 0 <= time < most_days * DAY:
        return number(time)
    whole, rest = divmod(round(60 * time), 60) if seconds else (round(time), 0)
    days, day = 0, ""
    if isinstance(instance.clock, str):
        days = whole // DAY
        day = f"{date.fromisoformat(instance.clock) + timedelta(days)} "
    hours, past = divmod(whole - days * DAY, 60)
    return f"{day}{hours:02}:{past:02}" + (f":{rest:02}" if seconds else "")


def number(value: float, decimals: int = 2) -> str:
    """With no trailing zeros, and with digits that count if it is tiny."""
    if not math.isfinite(value) or 0 < abs(value) < 10**-decimals or abs(value) >= 1e17:
        return f"{value:.3g}"
    return f"{value + 0.0:.{decimals}f}".rstrip("0").rstrip(".")
