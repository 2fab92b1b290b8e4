"""The changes that make a variant of an instance: wider windows, scaled limits, another fleet."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from ..problem.errors import InputError
from ..problem.instance import ANY_NUMBER, OPEN, Request, Stop, VehicleType
from ..problem.precision import stands_for_infinity
from .wording import listed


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


def recounted(fleet: Sequence[VehicleType], counts: Mapping[Any, int]) -> tuple[VehicleType, ...]:
    names: dict[int, Any] = {}
    for name in counts:
        if (first := names.setdefault(type_number(fleet, str(name)), name)) != name:
            raise InputError(
                f"instance.counts.{first} and instance.counts.{name} are the same vehicle type"
            )
    return tuple(
        replace(vehicles, count=counts[names[number]]) if number in names else vehicles
        for number, vehicles in enumerate(fleet)
    )


def as_key(name: str | None) -> str:
    """A key of the config holds no space or accent, so ``camion_grande`` is "Camión grande"."""
    letters = unicodedata.normalize("NFKD", (name or "").casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", plain).strip("_")


def type_number(fleet: Sequence[VehicleType], name: str) -> int:
    """The type with this id or its key, or else with this number."""
    found = (
        [k for k, vehicles in enumerate(fleet) if vehicles.id == name]
        or [k for k, vehicles in enumerate(fleet) if as_key(vehicles.id) == as_key(name) != ""]
        or [k for k in range(len(fleet)) if str(k) == name]
    )
    if len(found) == 1:
        return found[0]
    types = [f"{as_key(fleet[k].id)} ({k})" if fleet[k].id else str(k) for k in range(len(fleet))]
    fault = "fits several vehicle types, so give the number" if found else "is no vehicle type"
    raise InputError(f"instance.counts.{name} {fault}: the fleet has {listed(types, most=12)}")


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
