"""The route map."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ..formats.itinerary import Call, Halt, itineraries
from ..formats.plan import left_out, presentation
from ..formats.wording import counted
from ..problem.check import Schedule
from ..problem.instance import OPEN, Instance, Stop
from ..problem.network import Floats
from . import style
from .layout import east_and_north, points_from

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_MARKER = 3.0  # half its width
_MOST_LABELLED_STOPS = 60
_MOST_PANELS, _MOST_STOPS_IN_PANELS = 36, 800
_MOST_NAMED_PLACES = 8
_PANEL_INCHES = 4.4


class _Labels:
    """Labels on a map, each on the side of its point where it covers least.

    All lengths are typographic points. The axes must have their final limits.
    """

    def __init__(self, axes: Axes, marked: ArrayLike, paths: Sequence[ArrayLike]) -> None:
        self._axes, self._scale = axes, 72 / axes.figure.dpi
        self._frame = axes.bbox.get_points() * self._scale
        centres = self._position(np.reshape(marked, (-1, 2)))
        self._taken = np.stack([centres - _MARKER, centres + _MARKER], axis=1)
        # Lines count as rows of dots, so that a label would rather cover one than another label.
        dots = [np.empty((0, 2))]
        for start, end in (leg for path in paths for leg in pairwise(self._position(path))):
            dots.append(np.linspace(start, end, int(np.linalg.norm(end - start) / 4)))
        self._lines = np.concatenate(dots)[:, None] + np.array([[-0.5], [0.5]])

    def add(self, point: ArrayLike, text: str, size: float = 8, **looks: Any) -> None:
        padding = 3.0 if "bbox" in looks else 0.0
        half = np.array([style.text_width(text, size), size * (text.count("\n") + 1)]) / 2 + padding
        beside = _SIDES * (half + _MARKER + 1 - 2 * np.abs(_SIDES).min(axis=1, keepdims=True))
        centres = self._position(point) + beside
        boxes = np.stack([centres - half, centres + half], axis=1)
        outside = 4 * half.prod() - _overlap(boxes, self._frame[None])
        covered = _overlap(boxes, self._taken) + _overlap(boxes, self._lines)
        best = int((covered + 2 * outside).round(3).argmin())
        self._taken = np.concatenate([self._taken, boxes[best, None]])
        x, y = np.asarray(point, dtype=float)
        place: Any = {"xytext": beside[best], "textcoords": "offset points", "zorder": 5}
        self._axes.annotate(text, (x, y), ha="center", va="center", size=size, **place, **looks)

    def _position(self, points: ArrayLike) -> Floats:
        return np.asarray(self._axes.transData.transform(points) * self._scale)


def _overlap(boxes: Floats, others: Floats) -> Floats:
    """The area that each box shares with the others. A box is its lower and its upper corner."""
    low = np.maximum(boxes[:, None, 0], others[:, 0])
    high = np.minimum(boxes[:, None, 1], others[:, 1])
    return np.asarray((high - low).clip(min=0).prod(axis=2).sum(axis=1))


@dataclass(frozen=True)
class _Mark:
    request: str
    action: str
    stop: Stop
    colour: str


@dataclass(frozen=True)
class _Route:
    """``places`` begin with the depot. An open route's ``end`` is its last stop."""

    index: int
    title: str
    marks: list[_Mark]
    places: list[int]
    end: int
    halts: list[Halt]


def draw(instance: Instance, schedules: Sequence[Schedule]) -> Figure:
    plan = _Plan(instance, schedules)
    title = style.title(instance, counted(len(plan.routes), "route"), plan.left_out)
    key = ["grey: on no route"] * (len(plan.unserved) > 2 * len(plan.left_out))
    key += ["dotted: left out"] * bool(plan.left_out)
    key += style.key_to_pauses("◇", (h.pause.kind for route in plan.routes for h in route.halts))
    with style.new_figure() as figure:
        if _needs_panels(plan):
            _draw_panels(figure, title, plan)
            numbers = "1, 2, 3: order of stops"
        else:
            _draw_all_routes(style.one_axes(figure, title, 7, 7), plan)
            numbers = "① vehicle"
        style.add_key(figure, "■ depot", numbers, "dashed: way home", *key)
    return figure


def _route(instance: Instance, index: int, schedule: Schedule) -> _Route:
    vehicle = instance.fleet[schedule.vehicle_type]
    steps = next(itineraries(instance, schedule))
    marks = [
        _Mark(step.request.id, step.visit.action, step.stop, style.colour(index))
        for step in steps
        if isinstance(step, Call)
    ]
    places = [vehicle.start, *(mark.stop.location for mark in marks)]
    title = f"{style.vehicle_name(instance, index, schedule)}: {counted(len(marks), 'stop')}"
    end = places[-1] if vehicle.end == OPEN else vehicle.end
    return _Route(index, title, marks, places, end, [s for s in steps if isinstance(s, Halt)])


class _Plan:
    """The routes and the stops on no route, and where they lie on the map."""

    def __init__(self, instance: Instance, schedules: Sequence[Schedule]) -> None:
        self.instance, self.aspect = instance, 1.0
        self.routes = [_route(instance, k, each) for k, each in enumerate(schedules) if each.stops]
        self.served = [mark for route in self.routes for mark in route.marks]
        visited = {(mark.request, mark.action) for mark in self.served}
        self.unserved = [
            _Mark(request.id, action, getattr(request, action), style.GREY)
            for request in instance.requests
            for action in ("pickup", "delivery")
            if (request.id, action) not in visited
        ]
        self.left_out = left_out(instance, schedules)
        self.depots = sorted({at for v in instance.fleet for at in (v.start, v.end)} - {OPEN})
        if instance.locations is None:
            self.points = points_from(instance.distance)
        elif instance.coordinates == "lat_lon":
            self.points, self.aspect = east_and_north(instance.locations)
        else:
            self.points = instance.locations

    def at(self, mark: _Mark) -> tuple[float, float]:
        x, y = self.points[mark.stop.location]
        return x, y

    def halts_of(self, route: _Route) -> list[Floats]:
        path = self.points[[*route.places, route.end]]
        legs = ((path[halt.pause.before :], halt.share) for halt in route.halts)
        return [ends[0] + share * (ends[1] - ends[0]) for ends, share in legs]

    def draw(
        self, axes: Axes, routes: Sequence[_Route], unserved: Sequence[_Mark], depots: list[int]
    ) -> _Labels:
        marks = [*(mark for route in routes for mark in route.marks), *unserved]
        colours = [style.colour(route.index) for route in routes]
        paths = [self.points[route.places] for route in routes]
        ways_home = [self.points[[route.places[-1], route.end]] for route in routes]
        is_sparse = len(marks) <= 300
        width = 1.2 if is_sparse else 0.6
        for lines, dashes in ((paths, "-"), (ways_home, "--")):
            axes.add_collection(
                LineCollection(lines, colors=colours, lw=width, ls=dashes, alpha=0.55)
            )
        stops = [self.at(mark) for mark in marks]
        style.mark_stops(axes, stops, [m.action for m in marks], [m.colour for m in marks])
        halts = [(point, style.colour(r.index)) for r in routes for point in self.halts_of(r)]
        if halts:  # hollow, so that a stop at the same place still shows
            points, edges = zip(*halts, strict=True)
            x, y = np.transpose(points)
            axes.scatter(x, y, 110, "none", marker="D", edgecolors=edges, zorder=3)
        if unserved and self.left_out:
            trips = [self.points[[r.pickup.location, r.delivery.location]] for r in self.left_out]
            axes.add_collection(LineCollection(trips, colors=style.GREY, lw=width, ls=":"))
        axes.plot(*self.points[depots].T, "ks", markersize=8, zorder=2.5)

        axes.set_aspect(self.aspect, adjustable="datalim")
        axes.margins(0.08)
        axes.autoscale_view()
        axes.apply_aspect()
        for path, colour in zip(paths, colours, strict=True) if is_sparse else ():
            _show_direction(axes, path, colour)
        return _Labels(axes, [*stops, *self.points[depots]], paths if is_sparse else [])


def _needs_panels(plan: _Plan) -> bool:
    """Routes that keep returning to the same places lie on one another.

    A large benchmark keeps to one map, which is quicker, as no one drives its routes.
    """
    stops = list(map(plan.at, plan.served))
    shares_places = len(stops) > 20 and len(set(stops)) <= 0.6 * len(stops)
    is_large_day = len(stops) > _MOST_LABELLED_STOPS and bool(presentation(plan.instance))
    fits = len(plan.routes) <= _MOST_PANELS and len(stops) <= _MOST_STOPS_IN_PANELS
    return fits and (shares_places or is_large_day)


def _draw_all_routes(axes: Axes, plan: _Plan) -> None:
    if plan.instance.locations is None:
        axes.set(xticks=[], yticks=[], xlabel="no coordinates: laid out from the distances")
    elif plan.instance.coordinates == "lat_lon":
        axes.set(xlabel="longitude", ylabel="latitude")
        axes.ticklabel_format(useOffset=False)
    labels = plan.draw(axes, plan.routes, plan.unserved, plan.depots)
    taken: list[Floats] = []
    for route in plan.routes:
        # The number goes to the stop that is farthest from its depot and from the other numbers.
        path = plan.points[route.places]
        room = np.linalg.norm(path[:, None] - np.array([path[0], *taken]), axis=2).min(axis=1)
        taken.append(path[room.argmax()])
        colour = style.colour(route.index)
        ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": colour, "lw": 1.5}
        labels.add(taken[-1], str(route.index + 1), bbox=ring)
    _name_requests(labels, plan, plan.served + plan.unserved)


def _draw_panels(figure: Figure, title: str, plan: _Plan) -> None:
    """A map for each vehicle, and one for the stops on no route, among all the day's places."""
    routes, unserved = plan.routes, plan.unserved
    count = len(routes) + bool(unserved)
    columns = math.ceil(math.sqrt(count))
    is_crowded = count <= 9 and max(len(route.marks) for route in routes) > 50
    rows = math.ceil(count / columns)
    side = _PANEL_INCHES * (1.5 if is_crowded or count == 1 else 1)
    width, height = columns * side + 0.15, rows * side + 1
    figure.set_size_inches(width, height)
    size = min(12, 72 * width / style.text_width(title, 1))
    figure.text(0.15 / width, 1 - 0.32 / height, title, size=size)
    places = np.unique([plan.at(mark) for mark in plan.served + unserved], axis=0)
    for index in range(count):
        row, column = divmod(index, columns)
        left, bottom = 0.15 + column * side, 0.55 + (rows - 1 - row) * side
        axes = figure.add_axes(
            (left / width, bottom / height, (side - 0.15) / width, (side - 0.35) / height)
        )
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#cccccc")
        if index < len(routes):
            route = routes[index]
            depots = [at for at in (route.places[0], route.end) if at in plan.depots]
            _number_stops(plan.draw(axes, [route], (), depots), plan, route)
            axes.set_title(route.title, loc="left", y=1, size=10, c=style.colour(route.index))
        else:
            _name_requests(plan.draw(axes, (), unserved, []), plan, unserved)
            axes.set_title("On no route", loc="left", y=1, size=10)
        # These are only a background, and must not widen the view.
        axes.add_artist(Line2D(*places.T, ls="", marker=".", c="#d0d0d0", ms=3, zorder=1))
    if plan.instance.locations is None:
        figure.text(0.5, 0.35 / height, "no coordinates: laid out from the distances", ha="center")


def _name_requests(labels: _Labels, plan: _Plan, marks: Sequence[_Mark]) -> None:
    sharing: dict[tuple[float, float], dict[str, None]] = defaultdict(dict)
    for mark in marks if len(marks) <= _MOST_LABELLED_STOPS else ():
        sharing[plan.at(mark)][style.shortened(mark.request)] = None
    for point, names in sharing.items():
        labels.add(point, _listed(list(names), in_a_line=2))


def _number_stops(labels: _Labels, plan: _Plan, route: _Route) -> None:
    """In the order of the plan's lines. The places with most stops are named too."""
    calls, done = defaultdict(list), 0
    for point, marks in groupby(route.marks, plan.at):
        first, done = done + 1, done + len(list(marks))
        calls[point].append(f"{first}-{done}" if done > first else str(first))
    for point, numbers in calls.items():
        labels.add(point, _listed(numbers, in_a_line=3))
    names = {plan.at(mark): style.place_name(mark.stop) for mark in route.marks}
    for point, stops in Counter(map(plan.at, route.marks)).most_common(_MOST_NAMED_PLACES):
        if stops > 1 and names[point]:
            labels.add(point, names[point], size=7, color="#555555")


def _listed(words: list[str], in_a_line: int) -> str:
    """In at most five lines."""
    shown = words if len(words) <= 5 * in_a_line else [*words[: 5 * in_a_line - 1], "…"]
    return ",\n".join(", ".join(shown[i : i + in_a_line]) for i in range(0, len(shown), in_a_line))


def _show_direction(axes: Axes, path: Floats, colour: str) -> None:
    """An arrowhead on each leg that has room for one.

    It is off the middle, so that those of a leg that is driven both ways do not meet.
    """
    ends, size = axes.transData.transform(path), 0.06 * axes.figure.dpi
    legs = np.diff(ends, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    has_room = lengths > 6 * size
    tips = (ends[:-1] + 0.62 * legs)[has_room]
    back = -size * legs[has_room] / lengths[has_room, None]
    aside = 0.4 * back[:, ::-1] * (1, -1)
    heads = np.stack([tips + back + aside, tips, tips + back - aside, tips * np.nan], axis=1)
    x, y = axes.transData.inverted().transform(heads.reshape(-1, 2)).T
    axes.add_artist(Line2D(x, y, color=colour, lw=1))
