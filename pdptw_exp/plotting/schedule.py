"""The schedule chart."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from ..formats.clock_times import DAY, UNIX_EPOCH, shown
from ..formats.itinerary import Halt, itineraries, windows_of, with_ends
from ..formats.plan import left_out
from ..problem.check import Schedule
from ..problem.instance import ALWAYS, TOLERANCE, Instance
from . import style

_MOST_STOPS_IN_ROWS = 130
_MOST_LINES = 300
_MOST_NAMED_VEHICLES = 40
_LINE_INCHES = 0.145
_RIDE_LABEL_SIZE = 7
_STOPS_INCHES, _RIDES_INCHES = 7.5, 13.0  # of the time axis


@dataclass(frozen=True)
class _Row:
    """A stop or a pause. At ``deadline``, the ride or route that ends here reaches its limit."""

    label: str
    action: str
    start: float
    end: float
    windows: list[tuple[float, float]]
    tolerance: float
    deadline: float = math.inf
    place: str = ""
    load: str = ""
    is_overloaded: bool = False
    is_buried: bool = False
    setup: float = 0.0

    @property
    def latest(self) -> float:
        return min(max(closes for _, closes in self.windows), self.deadline)

    @property
    def is_late(self) -> bool:
        allowed = self.tolerance + 4 * math.ulp(self.start)
        return self.start > self.latest + allowed

    @property
    def shown_until(self) -> float:
        """Where its bar ends in the chart of rides."""
        return self.end if self.action == "pause" else self.start

    @property
    def is_faulty(self) -> bool:
        return self.is_late or self.is_buried or self.is_overloaded


_Routes = Mapping[int, list[_Row]]  # by their index among the schedules
_Placed = tuple[int, _Row, str]  # the height, the row and its route's colour


class _Ride(NamedTuple):
    """In a faulty plan a ride may lack one of its stops. ``lane`` counts within its vehicle."""

    stops: list[_Row]
    lane: int


def draw(instance: Instance, schedules: Sequence[Schedule]) -> Figure:
    routes = {k: _rows_of(instance, each) for k, each in enumerate(schedules) if each.stops}
    names = {k: style.vehicle_name(instance, k, schedules[k]) for k in routes}
    unserved = left_out(instance, schedules)
    title = style.title(instance, "schedule", unserved)
    is_small = sum(len(each.stops) for each in schedules) <= _MOST_STOPS_IN_ROWS
    with style.new_figure() as figure:
        chart = _chart_of_stops if is_small else _chart_of_rides
        axes, key = chart(figure, title, instance, routes, names)
        _label_times(axes, instance)
        style.add_key(figure, *key)
        if unserved:
            ids = ", ".join(request.id for request in unserved)
            text = style.shortened(f"Left out: {ids}", 100)
            axes.annotate(text, (0, 0), (0, -42), "axes fraction", "offset points", size=9)
    return figure


def _rows_of(instance: Instance, schedule: Schedule) -> list[_Row]:
    """The depots have rows where a limit on duration makes the departure a choice."""
    vehicle = instance.fleet[schedule.vehicle_type]
    room = np.add(
        vehicle.capacities(instance.dimensions), TOLERANCE * np.array(instance.load_units)
    )
    tolerance = TOLERANCE * instance.time_unit
    deadlines: dict[str, float] = {}
    rows = []
    breaks = vehicle.data.get("breaks") if "timing" in instance.rules else None
    break_windows = (with_ends(each.get("windows")) for each in breaks or ())  # taken in turn
    for step in next(itineraries(instance, schedule)):
        if isinstance(step, Halt):
            windows = next(break_windows, None) or [ALWAYS]
            rows.append(
                _Row(step.pause.kind, "pause", step.pause.start, step.end, windows, tolerance)
            )
            continue
        visit, request, stop = step.visit, step.request, step.stop
        deadline, is_buried = math.inf, False
        if visit.action == "pickup":
            deadlines[visit.request] = step.end + request.max_ride
        elif visit.request in deadlines:
            is_buried = instance.loading == "lifo" and visit.request != [*deadlines][-1]
            deadline = deadlines.pop(visit.request)
        load = np.atleast_1d(visit.load)
        rows.append(
            _Row(
                visit.request,
                visit.action,
                visit.start,
                step.end,
                windows_of(instance, stop),
                tolerance,
                deadline,
                place=style.place_name(stop),
                load=", ".join(f"{amount:.4g}" for amount in load),
                is_overloaded=bool((load * (1 - 1e-15) > room).any()),
                is_buried=is_buried,
                setup=step.setup,
            )
        )
    left, back = schedule.departure, schedule.return_
    if "max_duration" not in instance.features or left is None or back is None:
        return rows
    home = _Row("", "depot", back, back, [vehicle.shift], tolerance, left + vehicle.max_duration)
    return [_Row("", "depot", left, left, [vehicle.shift], tolerance), *rows, home]


def _chart_of_stops(
    figure: Figure, title: str, instance: Instance, routes: _Routes, names: Mapping[int, str]
) -> tuple[Axes, list[str]]:
    tops, lines = _stacked({k: len(route) for k, route in routes.items()})
    placed = [
        (y, row, style.colour(k)) for k in routes for y, row in enumerate(routes[k], start=tops[k])
    ]
    rows = [row for _, row, _ in placed]
    loads = [row.load for row in rows] if instance.dimensions > 1 else []
    loads_title = style.shortened(", ".join(instance.load_names) or "load", 30) * bool(loads)
    left = 0.4 + max((style.text_width(row.place, 7) for row in rows), default=0) / 72
    right = 0.4 + min(max(style.text_width(text, 8) for text in (loads_title, *loads)) / 72, 3)
    axes = _time_axes(figure, title, _STOPS_INCHES, lines, (left, right), _time_span(rows))

    paths = [
        [(t, y) for y, row in enumerate(routes[k], start=tops[k]) for t in (row.start, row.end)]
        for k in routes
    ]
    axes.add_collection(LineCollection(paths, colors=list(map(style.colour, routes)), lw=1))
    _draw_pauses(axes, placed)
    marks = [style.FAULT if row.is_faulty else colour for _, row, colour in placed]
    starts = [(row.start, y) for y, row, _ in placed]
    style.mark_stops(axes, starts, [row.action for row in rows], marks)
    _draw_limits(axes, placed)
    _name_vehicles(axes, names, tops)
    _label_rows(axes, placed, loads_title)

    limited = {"route" if r.action == "depot" else "ride" for r in rows if r.deadline < math.inf}
    key = ["■ depot"] * any(row.action == "depot" for row in rows)
    key += _key_to_pauses(rows)
    key += ["band: time window", "level line: service"]
    key += ["thick line at a stop: setup"] * any(row.setup for row in rows)
    key += [f"tick: limit of the {' or '.join(sorted(limited))}"] * bool(limited)
    return axes, key + _key_to_faults(rows)


def _chart_of_rides(
    figure: Figure, title: str, instance: Instance, routes: _Routes, names: Mapping[int, str]
) -> tuple[Axes, list[str]]:
    routes = {k: [r for r in routes[k] if r.action != "depot" or r.is_late] for k in routes}
    rows = [row for route in routes.values() for row in route]
    first, last = _time_span(rows, reach=0.0)
    time_per_point = (last - first) / (72 * _RIDES_INCHES - _room_for_names(rows))
    rides = {k: _rides_of(route, time_per_point) for k, route in routes.items()}
    tops, lines = _stacked({k: 1 + max(ride.lane for ride in rides[k]) for k in rides})
    span = first, first + 72 * _RIDES_INCHES * time_per_point
    axes = _time_axes(figure, title, _RIDES_INCHES, lines, (0.4, 0.4), span)
    _draw_rides(axes, rides, tops, is_labelled=lines <= _MOST_LINES)
    named = list(names)[:: 1 if lines <= _MOST_LINES else len(names) // _MOST_NAMED_VEHICLES + 1]
    _name_vehicles(axes, {k: names[k] for k in named}, tops)
    return axes, [*_key_to_pauses(rows), "bar: aboard", *_key_to_faults(rows)]


def _rides_of(rows: Sequence[_Row], time_per_point: float) -> list[_Ride]:
    """Each takes the first lane that is free of earlier rides and of their names."""
    stops: dict[str | int, list[_Row]] = {}
    for index, row in enumerate(rows):
        stops.setdefault(index if row.action == "pause" else row.label, []).append(row)
    rides, free_from = [], list[float]()
    for own in stops.values():
        lane = next((k for k, free in enumerate(free_from) if free <= own[0].start), len(free_from))
        name = style.text_width(style.shortened(own[0].label), _RIDE_LABEL_SIZE) + 14
        free_from[lane : lane + 1] = [own[-1].shown_until + name * time_per_point]
        rides.append(_Ride(own, lane))
    return rides


def _room_for_names(rows: Sequence[_Row]) -> float:
    """In points, to the right of the last ride."""
    return 6 + max(style.text_width(style.shortened(row.label), _RIDE_LABEL_SIZE) for row in rows)


def _draw_rides(
    axes: Axes, rides: Mapping[int, list[_Ride]], tops: Mapping[int, int], is_labelled: bool
) -> None:
    """``tops`` has the height of each route's first lane."""
    placed = [(tops[k] + ride.lane, ride, style.colour(k)) for k in rides for ride in rides[k]]
    bars = [[(ride.stops[0].start, y), (ride.stops[-1].shown_until, y)] for y, ride, _ in placed]
    colours = [colour for *_, colour in placed]
    width = 4 if is_labelled else 1
    axes.add_collection(LineCollection(bars, colors=colours, lw=width, alpha=0.35))
    stops = [(y, row, colour) for y, ride, colour in placed for row in ride.stops]
    style.mark_stops(
        axes,
        [(row.start, y) for y, row, _ in stops],
        [row.action for _, row, _ in stops],
        [style.FAULT if row.is_faulty else c for _, row, c in stops],
        size=24 if is_labelled else 5,
    )
    for y, ride, _ in placed if is_labelled else ():
        last = ride.stops[-1]
        axes.text(
            last.shown_until,
            y,
            f"  {style.shortened(last.label)}",
            size=_RIDE_LABEL_SIZE,
            va="center",
        )


def _stacked(heights: Mapping[int, int]) -> tuple[dict[int, int], int]:
    """The first line of each route, and the number of lines. Two between them hold its name."""
    *tops, lines = accumulate((height + 2 for height in heights.values()), initial=0)
    return dict(zip(heights, tops, strict=True)), lines


def _time_span(rows: Sequence[_Row], reach: float = 0.1) -> tuple[float, float]:
    """The time that is driven, and the limits within ``reach`` of it or that a stop misses."""
    first = min((row.start for row in rows), default=0.0)
    last = max((row.end for row in rows), default=0.0)
    length = max(last - first, 1e-12 * abs(last)) or 1.0
    limits = [time for row in rows for time in chain(*row.windows, [row.deadline])]
    times = [time for time in limits if first - reach * length <= time <= last + reach * length]
    times += [first, first + length]
    times += [row.latest for row in rows if row.is_late and reach]
    return min(times) - 0.02 * length, max(times) + 0.02 * length


def _time_axes(
    figure: Figure,
    title: str,
    inches: float,
    lines: int,
    margins: tuple[float, float],
    span: tuple[float, float],
) -> Axes:
    """Times stand above the chart too, as it may be several screens tall."""
    height = 1.8 + _LINE_INCHES * (max(lines, 10) if lines <= _MOST_LINES else 100)
    axes = style.one_axes(figure, title, inches + sum(margins), height, (*margins, 1.15, 0.65))
    axes.set(xlim=span, yticks=[], ylim=(max(lines - 2, 0), -2))
    axes.spines["left"].set_visible(False)
    axes.tick_params(labeltop=True, labelsize=9)
    axes.locator_params(axis="x", nbins=8)
    axes.grid(axis="x")
    return axes


def _name_vehicles(axes: Axes, names: Mapping[int, str], tops: Mapping[int, int]) -> None:
    edge = axes.get_yaxis_transform()
    for index, name in names.items():
        axes.text(0, tops[index] - 1.1, name, transform=edge, va="center", size=9, weight="bold")
        axes.axhline(tops[index] - 2, c="#cccccc", lw=0.6)


def _label_rows(axes: Axes, placed: list[_Placed], loads_title: str) -> None:
    """A request's name is left of its mark, where no tick is, unless the chart ends there."""
    edge, (first, last) = axes.get_yaxis_transform(), axes.get_xlim()
    for y, row, _ in placed:
        name = f"  {style.shortened(row.label)}  "
        if (row.start - first) / (last - first) * 72 * _STOPS_INCHES > style.text_width(name, 8):
            axes.text(row.start, y, name, ha="right", va="center", size=8)
        else:
            axes.text(row.end, y, name, va="center", size=8)
        if row.place:
            axes.text(-0.01, y, row.place, transform=edge, ha="right", va="center", size=7)
        if loads_title:
            colour = style.FAULT if row.is_overloaded else "#444444"
            axes.text(1.01, y, row.load, transform=edge, va="center", c=colour, size=8)
    if loads_title:
        axes.text(1.01, -1.1, loads_title, transform=edge, va="center", size=8, weight="bold")


def _label_times(axes: Axes, instance: Instance) -> None:
    """With dates, the axis names the first, and each midnight its own."""
    axes.set_xlabel("time")
    if not instance.clock:
        return

    def text(time: float, _: object) -> str:
        day, _, clock = shown(instance, time).rpartition(" ")
        return "" if time < 0 else day[5:] if day and clock == "00:00" else clock

    first, last = axes.get_xlim()
    least = (last - first) / 14
    steps = (step for step in (1, 5, 15, 30, 60, 120, 360, 720) if step >= least)
    axes.xaxis.set_major_locator(MultipleLocator(next(steps, DAY * math.ceil(least / DAY))))
    axes.xaxis.set_major_formatter(text)
    if day := shown(instance, max(first, 0)).rpartition(" ")[0]:
        axes.set_xlabel(f"time, from {day}" + " (UTC)" * (instance.clock == UNIX_EPOCH))


def _draw_pauses(axes: Axes, placed: list[_Placed]) -> None:
    """Setups and breaks, as thick lines."""
    spans = [
        ([(row.start, y), (row.start + row.setup if row.setup else row.end, y)], colour)
        for y, row, colour in placed
        if row.setup or row.action == "pause"
    ]
    if spans:
        lines, colours = zip(*spans, strict=True)
        axes.add_collection(LineCollection(lines, colors=colours, lw=3.5))


def _draw_limits(axes: Axes, placed: list[_Placed]) -> None:
    """The windows as bands, and the limits on rides and routes as ticks."""
    first, last = axes.get_xlim()
    bands, limited = [], [(y, w, c) for y, row, c in placed for w in row.windows if w != ALWAYS]
    for y, window, _ in limited:
        # Matplotlib drops a band that has no end, so each is cut off at the chart's edge.
        opens, closes = (min(max(end, first), last) for end in window)
        bands.append([(opens, y - 0.4), (closes, y - 0.4), (closes, y + 0.4), (opens, y + 0.4)])
    axes.add_collection(
        PolyCollection(bands, facecolors=[c for *_, c in limited], alpha=0.25, lw=0)
    )
    if ticks := [(row.deadline, y) for y, row, _ in placed if row.deadline < math.inf]:
        lines = [[(time, y - 0.45), (time, y + 0.45)] for time, y in ticks]
        axes.add_collection(LineCollection(lines, colors="black", lw=1.2, zorder=3.5))


def _key_to_pauses(rows: Sequence[_Row]) -> list[str]:
    return style.key_to_pauses("◆", (row.label for row in rows if row.action == "pause"))


def _key_to_faults(rows: Sequence[_Row]) -> list[str]:
    faults = {
        "too late": any(row.is_late for row in rows),
        "under another load": any(row.is_buried for row in rows),
        "overloaded": any(row.is_overloaded for row in rows),
    }
    broken = [fault for fault, occurs in faults.items() if occurs]
    return [f"red: {', or '.join(broken)}"] * bool(broken)
