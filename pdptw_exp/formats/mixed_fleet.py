"""Dial-a-ride with a mixed fleet and four kinds of place, as Malheiros et al. (2021) write it.

The kinds are a staff seat, a patient's seat, a stretcher and a wheelchair's place. Staff may take a
patient's seat or the stretcher, and a seated patient the stretcher (Parragh 2011).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, takewhile

from ..problem.instance import VehicleType
from .column_names import columns_of
from .draft import Draft
from .limits import MAX_REQUESTS, require_at_most
from .nodes import (
    below_column_names,
    paired_by_order,
    paired_requests,
    points_of,
    read_nodes,
    refuse_cut_end_depot,
    require_depot,
    shift_between,
)
from .text import Line, Text

HEADER = ("vehicles", "requests")
_CAPACITIES = ("capacity1", "capacity2", "capacity3", "capacity4")
_LOADS = ("load1", "load2", "load3", "load4")
_VEHICLE = ("duration", *_CAPACITIES)
_COLUMNS = ("id", "x", "y", "service", "ride-time", *_LOADS, "earliest", "latest")
_DIMENSIONS = ("persons", "patients", "stretchers", "wheelchairs")


def is_mixed_fleet(header: Line, rows: Sequence[Line]) -> bool:
    """Two numbers may also be what is left of another format's header."""
    widths = {len(row.fields) for row in rows}
    fits = len(rows) == 1 or not widths.isdisjoint({len(_VEHICLE), len(_COLUMNS)})
    return len(header.fields) == len(HEADER) and fits


def parse(text: Text, header: Line, rows: Sequence[Line]) -> Draft:
    fields = text.row(header, columns_of(text, header, HEADER))
    count, n = (text.whole(header, fields[name], f"the number of {name}") for name in HEADER)
    require_at_most(MAX_REQUESTS, n, "requests")
    listed = len([*takewhile(lambda row: len(row.fields) == len(_VEHICLE), rows)])
    if listed < min(count, len(rows)) and len(rows[listed].fields) != len(_COLUMNS):
        listed += 1  # a vehicle's row with a mistake, which reading it names
    order = columns_of(text, rows[0], _VEHICLE)
    vehicles = [_vehicle(text, row, order) for row in rows[:listed]]
    if not (lines := below_column_names(rows[listed:])):
        raise rows[-1].error("the rows of the stops should follow: is the file cut off?")
    if len(vehicles) != count or not count:
        raise header.error(f"the header has {count} vehicles, but {len(vehicles)} are listed")

    if len(lines) != 2 * n + 2:
        raise header.error(
            f"{n} requests need {2 * n + 2} rows of stops and depots, but there are {len(lines)},"
            f" up to line {lines[-1].number}" + ": is the file cut off?" * (len(lines) < 2 * n + 2)
        )
    columns, nodes = columns_of(text, lines[0], _COLUMNS), read_nodes(text, lines, _COLUMNS)
    start, pickups, deliveries, end = nodes[0], nodes[1 : n + 1], nodes[n + 1 : -1], nodes[-1]
    refuse_cut_end_depot(text, start, end)
    shift = shift_between(start, end)
    require_depot(end)

    def loads(line: Line) -> list[float]:
        row = text.row(line, columns)
        return [text.number(line, row[name], name) for name in _LOADS]

    for depot in (start, end):
        if any(loads(depot.line)):
            raise depot.line.error(f"id {depot.number} is the depot, so its loads must be 0")
    pairs = list(zip(pickups, deliveries, strict=True))
    places = paired_by_order(start, pairs)
    requests = []
    for request, (pickup, delivery) in zip(paired_requests(places, start), pairs, strict=True):
        load = loads(pickup.line)
        if min(load) < 0 or load != [-amount for amount in loads(delivery.line)]:
            raise pickup.line.error(
                f"the loads of pickup {pickup.number} must be 0 or more, and cancel those of its"
                f" delivery {delivery.number} on line {delivery.line.number}"
            )
        ride, at_delivery = (
            text.limit(node.line, text.row(node.line, columns)["ride-time"], "ride-time")
            for node in (pickup, delivery)
        )
        if at_delivery not in (0, ride):
            raise delivery.line.error(
                f"a ride-time limit belongs in the pickup's row, on line {pickup.line.number}"
            )
        requests.append(replace(request, load=_nested(load), max_ride=ride or math.inf))

    is_round_trip = end.point == start.point
    last = 0 if is_round_trip else len(places)
    # Only neighbours are grouped, since the order decides which depot a vehicle is dealt to.
    fleet = (replace(v, count=len([*run]), shift=shift, end=last) for v, run in groupby(vehicles))
    points = points_of(places if is_round_trip else [*places, end])
    return Draft(tuple(requests), tuple(fleet), points, load_names=_DIMENSIONS)


def _vehicle(text: Text, line: Line, columns: Sequence[str]) -> VehicleType:
    row = text.row(line, columns)
    duration, *places = (text.limit(line, row[name], name) for name in _VEHICLE)
    return VehicleType(1, _nested(places), max_duration=duration or math.inf)


def _nested(places: Sequence[float]) -> tuple[float, ...]:
    """Everyone has a place exactly if each of these sums fits."""
    staff, seated, stretchers, wheelchairs = places
    return staff + seated + stretchers, seated + stretchers, stretchers, wheelchairs
