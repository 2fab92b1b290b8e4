"""Windows and travel times as numbers of moderate size, under which the same routes are in time.

A route is in time exactly if, for each stop i before j on it, depots included,

    (the sum of its arcs' times from i to j) <= latest_j - earliest_i.

Under limits on rides or durations, the sum may also lead back from the end of a ride or route to
its start, which subtracts the limit, and no such cycle may be positive. Each step of ``timeline``
changes both sides so that these tests keep their answers, up to a rounding error that the
network's tolerance allows for. Only the last, scaling, widens that tolerance, which loses no route.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .network import Bools, Floats
from .precision import LARGEST, NETWORK_TOLERANCE, TOLERANCE, power_of_two, rounding_error

Time = float | Fraction

_LONG_DRIVE = 1000.0


class Timeline(NamedTuple):
    """Only a limit may be infinite.

    If ``has_shortened_drives``, ``time`` means something on the arcs alone, and need not obey the
    triangle inequality even if the instance's times do.
    """

    earliest: Floats
    latest: Floats
    time: Floats
    limits: Floats
    has_shortened_drives: bool


def timeline(windows: Floats, time: Floats, arcs: Bools, limits: Floats, unit: float) -> Timeline:
    """``limits`` are those on rides and durations. Any input may be infinite."""
    errors = np.vectorize(rounding_error, otypes=[float])(windows).T * [[-1], [1]] / unit
    ends, limits = windows.T / unit, limits / unit
    time = time if unit == 1 else time / unit
    usable = arcs & _in_time(ends, errors, time)
    driving = _most_driving(time, usable)

    # If a route is in time at all, it is so within its driving of the first close and last opening.
    longest_wait = max(ends[0].max() - ends[1].min(), 0) * (1 + 1e-12)
    limits[limits >= longest_wait + 2 * driving] = np.inf
    all_limits = float(limits.sum(where=limits < np.inf))

    capped = driving > _LONG_DRIVE and _with_capped_drives(ends, time, usable, driving, all_limits)
    ends, time = capped or (ends, time)
    exact_ends = _widened(ends, errors)
    may_have_period = driving > LARGEST and bool(np.isinf(limits).all())
    periodic = may_have_period and _with_shorter_period(exact_ends, time, usable)
    exact_ends, time = periodic or (exact_ends, time)
    longest_gap = max(_most_driving(time, usable), math.ceil(all_limits) + 1)
    moved = _with_short_gaps(exact_ends, longest_gap)
    earliest, latest = np.reshape([moved[end] for end in exact_ends], (2, -1))

    scale = power_of_two(LARGEST / latest.max()) if latest.max() > LARGEST else 1.0
    # An arc that is too slow for any window stays so, without becoming a big-M.
    scaled = time * scale
    np.minimum(scaled, latest.max() * scale + 1, out=scaled)
    return Timeline(
        earliest * scale, latest * scale, scaled, limits * scale, bool(capped or periodic)
    )


def _in_time(ends: Floats, errors: Floats, time: Floats) -> Bools:
    room = ends[1] - ends[0][:, None]
    room += errors[1] + NETWORK_TOLERANCE
    room -= errors[0][:, None]
    return (time * (1 - 1e-15) <= room) & (time < np.inf)


def _most_driving(time: Floats, usable: Bools) -> float:
    """More than any route spends on driving and service."""
    return float(np.ceil(time.max(axis=1, where=usable, initial=0).sum() * (1 + 1e-12))) + 1


def _widened(ends: Floats, errors: Floats) -> list[Time]:
    """An end that a float cannot hold is widened by its rounding error, as in the checker."""
    return [
        Fraction(end) + Fraction(error) if error and math.isfinite(end) else end
        for end, error in zip(ends.ravel().tolist(), errors.ravel().tolist(), strict=True)
    ]


def _with_capped_drives(
    ends: Floats, time: Floats, usable: Bools, driving: float, all_limits: float
) -> tuple[Floats, Floats] | None:
    """Caps the drives that are longer than the span of all window ends that can bind.

    A test with such a drive fails before and after, unless one of its ends cannot bind. Those ends
    become infinite, so it then holds before and after.
    """
    earliest, latest = ends
    never_closes = latest - earliest.max() >= driving
    always_open = latest.min(where=~never_closes, initial=np.inf) - earliest >= driving
    span = latest.max(where=~never_closes, initial=-np.inf)
    span -= earliest.min(where=~always_open, initial=np.inf)
    cap = max(2 * (max(span, 0) + all_limits), _LONG_DRIVE)
    if time.max(where=usable, initial=0) <= cap:
        return None
    ends = np.where([always_open, never_closes], [[-np.inf], [np.inf]], ends)
    return ends, np.where(usable, np.minimum(time, cap), np.inf)


def _with_shorter_period(
    ends: list[Time], time: Floats, usable: Bools
) -> tuple[list[Time], Floats] | None:
    """Shortens long drives that are all about one period, such as 1e9 in a horizon of 2e9.

    Each number is written as whole periods and a remainder. The remainders of a route's arcs sum to
    far less than a period, so the gaps between those of the ends are cut down, and the period too.
    """
    if (longest := time.max(where=usable, initial=0)) < len(ends):
        return None
    is_long = usable & (time > longest / 2)
    # Adding the service to so long a drive may have rounded it up.
    least = time * (1 - 2.0**-52) if longest > 2.0**31 else time
    period = float(least.min(where=is_long, initial=np.inf))
    remainders = np.where(is_long, least - period, time)
    if (driving := _most_driving(remainders, usable)) * len(ends) > period:
        return None
    parts = {end: divmod(Fraction(end), Fraction(period)) for end in ends if math.isfinite(end)}
    moved = _with_short_gaps([0.0, period, *(rest for _, rest in parts.values())], driving)
    shorter = {
        end: periods * Fraction(moved[period]) + Fraction(moved[rest])
        for end, (periods, rest) in parts.items()
    }
    time = np.where(usable, remainders + moved[period] * is_long, np.inf)
    return [shorter.get(end, end) for end in ends], time


def _with_short_gaps(ends: list[Time], longest: float) -> dict[Time, float]:
    """Moves the first end to zero, and cuts each gap between two ends down to ``longest``.

    The difference of two ends is kept if it is below ``longest``, and else stays at least that.
    """
    in_order = sorted(set(ends))
    anchor = in_order[0]
    moved = {anchor: 0.0}
    for last, end in pairwise(in_order):
        if _difference(end, last) > longest:
            anchor = end
            moved[end] = moved[last] + longest
        else:
            moved[end] = moved[anchor] + _difference(end, anchor)
    return moved


def _difference(later: Time, earlier: Time) -> float:
    """As the two were written: a float holds a Unix time's decimals only to about 1e-7."""
    if math.isinf(later) or math.isinf(earlier):
        return math.inf
    exact = float(Fraction(later) - Fraction(earlier))
    written = round(exact, 5)
    noise = min(max(math.ulp(later), math.ulp(earlier)), TOLERANCE / 4)
    return written if abs(written - exact) <= noise else exact
