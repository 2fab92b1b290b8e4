"""An instance's windows, setups and breaks, and the earliest times that they allow a route.

For a given placement of the breaks on the drives, it is never worse to start each break and each
stop as early as its windows allow, and to drive on until then. So the earliest time at a stop for
each number of breaks taken decides whether any schedule exists.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from pdptw_exp import InputError, Instance, Route
from pdptw_exp.problem.precision import HUGE, TOLERANCE, ends_of, rounding_error

Windows = list[tuple[float, float]]


class _Break(NamedTuple):
    id: str | None
    windows: Windows
    duration: float
    max_load: list[float]


class _Leg(NamedTuple):
    """A drive, whether the load on it allows each break, and the stop or depot at its end."""

    drive: float
    allows: Sequence[bool]
    windows: Windows
    setup: float
    service: float


class _Visit(NamedTuple):
    """The start at a leg's end, the number of breaks before the leg, and the starts of its own."""

    start: float
    taken_before: int
    break_starts: tuple[float, ...]


class Times:
    """An instance's times in ticks: whole numbers, whose sums are exact even at Unix times.

    As in the checker, each number is taken at its most lenient within its rounding error.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self.scale = instance, 2.0**80 / instance.time_unit
        self.tolerance = self._ticks(TOLERANCE * instance.time_unit)
        self.shifts = [self._window(vehicles.shift) for vehicles in instance.fleet]
        self.breaks = [list(self._breaks(kind)) for kind in range(len(instance.fleet))]
        nodes = range(2 * len(instance.requests))
        self.windows = [self._windows_at(node) for node in nodes]
        self.setups, self.services = (
            [
                [self._duration(node, kind, key) for node in nodes]
                for kind in range(len(self.shifts))
            ]
            for key in ("setup", "service")
        )

    def legs(self, route: Route) -> list[_Leg]:
        """The last leg has no window, so that a late return can be measured."""
        instance, kind, n = self._instance, route.vehicle_type, len(self._instance.requests)
        arcs, legs = instance.legs(route), []
        aboard: dict[int, tuple[float, ...]] = {}
        empty = [True] * len(self.breaks[kind])
        has_max_load = any(min(each.max_load) < math.inf for each in self.breaks[kind])
        for node, (tail, head) in zip(route.nodes, arcs, strict=False):
            allows = empty
            if has_max_load and aboard:
                load = [math.fsum(amounts) for amounts in zip(*aboard.values(), strict=True)]
                allows = [all(map(float.__le__, load, b.max_load)) for b in self.breaks[kind]]
            setup = self.setups[kind][node] if tail != head else 0
            drive = self.least(instance.time[tail, head])
            legs.append(_Leg(drive, allows, self.windows[node], setup, self.services[kind][node]))
            if aboard.pop(node % n, None) is None:
                aboard[node] = instance.requests[node].loads
        drive = self.least(instance.time[arcs[-1]]) if len(arcs) > len(legs) else 0
        return [*legs, _Leg(drive, empty, [(-math.inf, math.inf)], 0, 0)]

    def earliest(self, route: Route, legs: Sequence[_Leg]) -> list[dict[int, _Visit]]:
        """For each leg whose end is reached in time, the earliest visit by the breaks taken."""
        breaks, reached = self.breaks[route.vehicle_type], []
        ready = {0: self.shifts[route.vehicle_type][0]}
        for leg in legs:
            visits: dict[int, _Visit] = {}
            for before in sorted(ready):  # so that of equal schedules, later breaks are kept
                now, left, starts = ready[before], leg.drive, tuple[float, ...]()
                for taken in range(before, len(breaks) + 1):
                    start = self._next_start(leg.windows, now + left)
                    if start < (visits[taken].start if taken in visits else math.inf):
                        visits[taken] = _Visit(start, before, starts)
                    if taken == len(breaks) or not leg.allows[taken]:
                        break
                    if (start := self._next_start(breaks[taken].windows, now)) == math.inf:
                        break
                    left = max(left - (start - now), 0) if start > now else left
                    now, starts = start + breaks[taken].duration, (*starts, start)
            if not visits:
                break
            reached.append(visits)
            ready = {taken: v.start + leg.setup + leg.service for taken, v in visits.items()}
        return reached

    def schedule(self, route: Route, legs: Sequence[_Leg]) -> tuple[float, list[_Visit]]:
        """The departure, and the visit at the end of each leg, of a feasible route."""
        breaks, (opens, closes) = self.breaks[route.vehicle_type], self.shifts[route.vehicle_type]
        taken, visits = len(breaks), list[_Visit]()
        for by_taken in reversed(self.earliest(route, legs)):
            visits.insert(0, by_taken[taken])
            taken = visits[0].taken_before
        if visits[-1].start == -math.inf:  # nothing ever opens, so leave at zero if that is in time
            busy = sum(leg.drive + leg.setup + leg.service for leg in legs)
            end = min(busy + sum(each.duration for each in breaks), closes)
            visits[-1] = visits[-1]._replace(start=end)
        # All before the first stop that has a time of its own is put off as long as possible.
        first = next(place for place, visit in enumerate(visits) if visit.start > -math.inf)
        now = visits[first].start
        for place in range(first, -1, -1):
            leg, (start, before, starts) = legs[place], visits[place]
            if place < first:
                now = start = _last_start(leg.windows, now - leg.setup - leg.service)
            left, later = leg.drive, list(starts)
            for index in reversed(range(len(starts))):
                pause = breaks[before + index]
                now -= pause.duration
                later[index] = max(_last_start(pause.windows, now), starts[index])
                now, left = later[index], max(left - (now - later[index]), 0)
            visits[place], now = _Visit(start, before, tuple(later)), now - left
        return max(now, opens), visits

    def least(self, duration: float) -> float:
        return self._ticks(min(duration, HUGE)) - self._ticks(rounding_error(duration))

    def _ticks(self, time: float) -> float:
        ticks = float(time) * self.scale
        return int(ticks) if abs(ticks) < 1e300 else math.copysign(math.inf, ticks)

    def _next_start(self, windows: Windows, now: float) -> float:
        for opens, closes in windows:
            if now <= closes + self.tolerance:
                return max(now, opens)
        return math.inf

    def _window(self, window: tuple[float, float]) -> tuple[float, float]:
        opens, closes = ends_of(window)
        return (
            self._ticks(opens) - self._ticks(rounding_error(opens)),
            self._ticks(closes) + self._ticks(rounding_error(closes)),
        )

    def _windows(self, given: Any, where: str) -> Windows:
        """In the order of their openings. None is no limit, for all of them or at an end."""
        if given is None:
            return [(-math.inf, math.inf)]
        is_list = isinstance(given, list) and len(given) > 0
        if not is_list or not all(isinstance(each, list) and len(each) == 2 for each in given):
            raise _must_be(where, "a list of windows, as [[0, 10], [20, 30]]", given)
        windows = []
        for window in given:
            if not all(end is None or _is_number(end) for end in window):
                raise _must_be(where, "windows of two numbers, with null for no limit", window)
            opens = -math.inf if window[0] is None else window[0]
            closes = math.inf if window[1] is None else window[1]
            if opens > closes:
                raise InputError(f"{where} has {window}, which closes before it opens")
            windows.append(self._window((opens, closes)))
        return sorted(windows)

    def _windows_at(self, node: int) -> Windows:
        """The parts of a stop's windows that lie within its own window."""
        stop, where = self._instance.stop(node), f"the {stop_name(self._instance, node)}"
        first, last = self._window(stop.window)
        windows = self._windows(stop.data.get("windows"), f"{where}: data.windows")
        parts = ((max(opens, first), min(closes, last)) for opens, closes in windows)
        return [(opens, closes) for opens, closes in parts if opens <= closes + self.tolerance]

    def _duration(self, node: int, kind: int, key: str) -> float:
        """A stop's setup or service, for one vehicle type."""
        stop, where = self._instance.stop(node), f"the {stop_name(self._instance, node)}: data."
        # Methods take the stop's own service for granted, so no vehicle may be faster.
        least = usual = stop.service if key == "service" else 0
        if key == "setup" and stop.data.get(key) is not None:
            usual = _amount(stop.data[key], where + key)
        where += f"{key}_per_type"
        if (by_type := stop.data.get(f"{key}_per_type")) is None:
            return self.least(usual)
        if not isinstance(by_type, Mapping):
            raise _must_be(where, 'times by the vehicles\' data.type, as {"van": 5}', by_type)
        for name, duration in by_type.items():
            _amount(duration, f"{where}.{name}", least)
        if not isinstance(name := self._instance.fleet[kind].data.get("type"), str | None):
            raise _must_be(f"vehicle type {kind}: data.type", "text", name)
        return self.least(by_type.get(name, usual))

    def _breaks(self, kind: int) -> Iterator[_Break]:
        given = self._instance.fleet[kind].data.get("breaks")
        example = '{"windows": [[240, 300]], "duration": 30}'
        if not isinstance(given, list | None):
            raise _must_be(f"vehicle type {kind}: data.breaks", f"a list, as [{example}]", given)
        for index, each in enumerate(given or ()):
            where = f"vehicle type {kind}: data.breaks[{index}]"
            if not isinstance(each, Mapping) or "duration" not in each:
                raise _must_be(where, f"an object with a duration, as {example}", each)
            if unknown := each.keys() - {"id", "windows", "duration", "max_load"}:
                raise InputError(
                    f"{where} has the unknown key {min(unknown)!r:.60}: a break has an id, windows,"
                    " a duration and a max_load"
                )
            yield _Break(
                None if each.get("id") is None else str(each["id"]),
                self._windows(each.get("windows"), f"{where}.windows"),
                self.least(_amount(each["duration"], f"{where}.duration")),
                self._max_load(each.get("max_load"), f"{where}.max_load"),
            )

    def _max_load(self, given: Any, where: str) -> list[float]:
        """With the checker's tolerance."""
        units = self._instance.load_units
        if given is None:
            return [math.inf] * len(units)
        amounts = given if isinstance(given, list) else [given]
        if len(amounts) != len(units) and self._instance.requests:
            raise _must_be(where, f"a list of {len(units)}, like each load", given)
        limits = (math.inf if each is None else _amount(each, where) for each in amounts)
        return [
            limit + TOLERANCE * unit + 2 * rounding_error(limit)
            for limit, unit in zip(limits, units, strict=False)
        ]


@lru_cache(maxsize=4)
def times_of(instance: Instance) -> Times:
    return Times(instance)


def _last_start(windows: Windows, until: float) -> float:
    starts = (min(until, closes) for opens, closes in windows if opens <= until)
    return max(starts, default=-math.inf)


def stop_name(instance: Instance, node: int) -> str:
    is_delivery, index = divmod(node, len(instance.requests))
    return f"{'delivery' if is_delivery else 'pickup'} of request {instance.requests[index].id!r}"


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def _amount(value: Any, where: str, least: float = 0) -> float:
    if not _is_number(value) or value < least:
        raise _must_be(where, f"a number from {least:g}", value)
    return float(value)


def _must_be(where: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{where} must be {wanted}, but is {value!r:.60}")
