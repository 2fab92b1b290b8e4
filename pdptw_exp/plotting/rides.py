"""The schedule of a large day: a bar for each request while it is aboard, vehicle by vehicle."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import style
from .rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = 7


@dataclass(frozen=True)
class Ride:
    """In a faulty plan a ride may lack one of its stops. ``lane`` counts within its vehicle."""

    stops: list[Row]
    lane: int


def rides_of(rows: Sequence[Row], time_per_point: float) -> list[Ride]:
    """Each takes the first lane that is free of earlier rides and of their names."""
    stops: dict[str, list[Row]] = {}
    for row in rows:
        stops.setdefault(row.label, []).append(row)
    rides, free_from = [], list[float]()
    for request, own in stops.items():
        lane = next((k for k, free in enumerate(free_from) if free <= own[0].start), len(free_from))
        name = style.text_width(style.shortened(request), _SIZE) + 14
        free_from[lane : lane + 1] = [own[-1].start + name * time_per_point]
        rides.append(Ride(own, lane))
    return rides


def room_for_names(rows: Sequence[Row]) -> float:
    """In points, to the right of the last ride."""
    return 6 + max(style.text_width(style.shortened(row.label), _SIZE) for row in rows)


def draw_rides(
    axes: Axes, rides: Mapping[int, list[Ride]], tops: Mapping[int, int], is_labelled: bool
) -> None:
    """``tops`` has the height of each route's first lane."""
    from matplotlib.collections import LineCollection

    placed = [(tops[k] + ride.lane, ride, style.colour(k)) for k in rides for ride in rides[k]]
    bars = [[(ride.stops[0].start, y), (ride.stops[-1].start, y)] for y, ride, _ in placed]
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
        axes.text(last.start, y, f"  {style.shortened(last.label)}", size=_SIZE, va="center")
