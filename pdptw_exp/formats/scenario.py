"""The changes that make a variant of an instance: wider windows, scaled limits, other depots."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from ..problem.instance import ANY_NUMBER, OPEN, Request, Stop, VehicleType
from ..problem.precision import stands_for_infinity


def widened(request: Request, by: float, has_timing: bool) -> Request:
    """With the rule timing, each of a stop's several windows closes later too."""

    def later(window: Any) -> Any:
        is_pair = isinstance(window, list | tuple) and len(window) == 2
        return (window[0], window[1] + by) if is_pair and _is_limit(window[1]) else window

    def stop(given: Stop) -> Stop:
        data = given.data
        if has_timing and isinstance(windows := data.get("windows"), list):
            data = {**data, "windows": [*map(later, windows)]}  # the rule refuses malformed ones
        return replace(given, window=later(given.window), data=data)

    return replace(request, pickup=stop(request.pickup), delivery=stop(request.delivery))


def scaled(limit: Any, factor: float) -> Any:
    """A limit, or one for each dimension. With 15 digits, 0.29 times 100 is 29."""
    if isinstance(limit, tuple):
        return tuple(scaled(each, factor) for each in limit)
    return float(f"{limit * factor:.15g}") if _is_limit(limit) else limit


def dealt(fleet: Sequence[VehicleType], depots: Sequence[int]) -> tuple[VehicleType, ...]:
    """Gives the vehicles in turn to these locations. Those alike at one depot become one type."""
    alike: dict[VehicleType, list[VehicleType]] = {}
    turn = 0
    for vehicles in fleet:
        is_unlimited = not _is_limit(vehicles.count)
        each, more = (ANY_NUMBER, 0) if is_unlimited else divmod(vehicles.count, len(depots))
        shares = [
            (depots[(turn + step) % len(depots)], each + (step < more))
            for step in range(len(depots) if each else max(more, 1))
        ]
        turn += more
        is_split = len(dict(shares)) > 1
        for depot, count in shares:
            name = vehicles.id
            if name is not None and is_split:
                name += f"@{depots.index(depot) + 1}"
            end = OPEN if vehicles.end == OPEN else depot
            share = replace(vehicles, count=count, start=depot, end=end, id=name)
            alike.setdefault(replace(share, count=1), []).append(share)
    return tuple(map(_merged, alike.values()))


def _merged(shares: Sequence[VehicleType]) -> VehicleType:
    """One type, which keeps the labels of them all."""
    texts: dict[str, dict[str, None]] = {}
    for name, text in (pair for share in shares for pair in share.extra):
        texts.setdefault(name, {})[text] = None
    return replace(
        shares[0],
        count=min(sum(share.count for share in shares), ANY_NUMBER),
        id="/".join(dict.fromkeys(share.id for share in shares if share.id)) or None,
        extra=tuple((name, "/".join(each)) for name, each in texts.items()),
    )


def _is_limit(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and not stands_for_infinity(min(value, 1e300))
