"""Cordeau's rows, which hold two problems that only the limits in the header tell apart.

Ropke and Cordeau's PDPTW costs 10,000 a vehicle plus unrounded distance, with no fleet limit.
Dial-a-ride costs distance alone, and limits the fleet, each route's duration and each ride.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

from ..problem.instance import VehicleType
from .column_names import columns_of
from .draft import Draft
from .limits import MAX_REQUESTS, require_at_most
from .nodes import (
    Node,
    paired_by_order,
    paired_requests,
    points_of,
    read_nodes,
    refuse_cut_end_depot,
    require_depot,
    shift_between,
)
from .text import Line, Text

VEHICLE_COST = 10_000.0

# Only dial-a-ride reads the first field: in some PDPTW files it gives away the optimal fleet.
HEADER = ("vehicles", "requests", "duration", "capacity", "ride-time")
COLUMNS = ("id", "x", "y", "service", "load", "earliest", "latest")


def parse(text: Text, header: Line, rows: Sequence[Line]) -> Draft:
    fields = text.row(header, columns_of(text, header, HEADER))
    stated = text.whole(header, fields["requests"], "the number of requests")
    require_at_most(MAX_REQUESTS, stated, "requests")
    duration, capacity, ride = (text.limit(header, fields[name], name) for name in HEADER[2:])
    nodes = read_nodes(text, rows, COLUMNS)
    n = _count_requests(header, nodes, stated)
    start, pickups, deliveries = nodes[0], nodes[1 : n + 1], nodes[n + 1 : 2 * n + 1]
    end = nodes[-1] if len(nodes) % 2 == 0 else start
    pairs = list(zip(pickups, deliveries, strict=True))
    if end is start and n == stated:
        raise nodes[-1].line.error("the end depot's row should follow: is the file cut off?")
    refuse_cut_end_depot(text, start, end)
    shift = shift_between(start, end)
    if text.ends_mid_line and end is start and _is_cut_from(nodes[-1], start):
        raise nodes[-1].line.error("the last window closes early, mid-line: is the file cut off?")
    require_depot(end)

    places = paired_by_order(start, pairs)
    is_round_trip = end.point == start.point
    requests = paired_requests(places, depot=start)
    vehicles = VehicleType(n, capacity, shift, end=0 if is_round_trip else len(places))
    points = points_of(places if is_round_trip else [*places, end])
    duration, ride = duration or math.inf, ride or math.inf
    if not _is_dial_a_ride(header, duration, ride, shift, pairs, counts_stops=stated != n):
        return Draft(
            requests, (vehicles,), points, has_fleet_limit=False, vehicle_cost=VEHICLE_COST
        )
    if not (count := text.whole(header, fields["vehicles"], "the number of vehicles")):
        raise header.error("a dial-a-ride file limits the fleet, but this one has 0 vehicles")
    return Draft(
        requests=tuple(replace(request, max_ride=ride) for request in requests),
        fleet=(replace(vehicles, count=count, max_duration=duration),),
        points=points,
    )


def _count_requests(header: Line, nodes: Sequence[Node], stated: int) -> int:
    """The header counts requests, or, in dial-a-ride files, stops."""
    for expected, node in enumerate(nodes, start=min(nodes[0].number, 1)):
        if node.number != expected:
            raise node.line.error(f"the row with id {expected} is missing before id {node.number}")
    n = (len(nodes) - 1) // 2
    if stated == n or (stated == 2 * n and nodes[2 * n].load < 0):
        return n
    raise header.error(
        f"{stated} requests need {2 * stated + 2} rows, but there are {len(nodes)}, up to line"
        f" {nodes[-1].line.number}" + (": is the file cut off?" if n < stated else "")
    )


def _is_cut_from(last: Node, depot: Node) -> bool:
    """Whether its window is the depot's, less the last digits."""
    cut, whole = last.line.fields[-1], depot.line.fields[-1]
    ends_with_latest = float(cut.replace(",", ".")) == last.window[1]
    differs_in_latest = last.window[0] == depot.window[0] and last.window != depot.window
    return ends_with_latest and differs_in_latest and whole.startswith(cut)


def _is_dial_a_ride(
    header: Line,
    duration: float,
    ride: float,
    shift: tuple[float, float],
    pairs: Sequence[tuple[Node, Node]],
    counts_stops: bool,
) -> bool:
    """It is if a limit can bind. Ropke and Cordeau write the horizon in place of both."""
    rides = [min(d.window[1], shift[1]) - max(p.window[0], shift[0]) - p.service for p, d in pairs]
    horizon = shift[1] - shift[0]
    can_bind = ride < max(rides, default=0.0) or duration < horizon
    if can_bind and ride == duration and not counts_stops:
        raise header.error(
            f"the route-duration and the ride-time limit are both {ride:g}, as in a Ropke-Cordeau"
            " file, but they can bind, as in a dial-a-ride file: write 0 for both if it is the"
            " first, or for the ride time if it is the second"
        )
    if not can_bind and ride < horizon:
        warnings.warn(
            f"no ride can exceed the ride-time limit of {ride:g}, so this is read as a"
            " Ropke-Cordeau file: for dial-a-ride, set instance.vehicles and"
            " instance.vehicle_cost=0",
            stacklevel=1,
        )
    return can_bind
