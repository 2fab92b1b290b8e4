"""Warns of what can be read, but is unlikely to be meant."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from ...problem.instance import OPEN, Instance, Request
from ...problem.network import Floats
from ..clock_times import DAY, number, shown
from ..geography import EARTH_RADIUS
from ..itinerary import windows_of
from ..wording import listed
from .columns import Table
from .names import SIDES, WINDOW_ENDS
from .numbers import plain_number
from .times import has_date, is_date

# A place is far if it is this many times as far from the centre as the median place.
_FAR_ON_EARTH, _FAR_IN_A_PLANE = 20, 50
_NEAR_KILOMETRES = 100
_CENTRE_CANDIDATES = 200
_PAST_MIDNIGHT = "past midnight, write 26:00 for 02:00, or give dates"


def into_night_shift(
    window: tuple[float, float], shifts: Sequence[tuple[float, float]]
) -> tuple[float, float]:
    """Beside a shift of 22:00 to 30:00, a clock time of 00:30 can only mean 24:30."""
    first = min(start for start, _ in shifts)
    last = max((end for _, end in shifts if end < math.inf), default=0.0)
    opens, closes = window
    is_early = closes < first or (0 < opens < first and closes == math.inf)
    if is_early and (opens if opens > -math.inf else closes) + DAY <= last:
        return opens + DAY, closes + DAY
    return window


def warn_of_night_shift(table: Table, rows: Sequence[int]) -> None:
    table.sheet.warn(
        "a window lies before every shift, and is taken to be after midnight, during the night"
        f" shift: {_PAST_MIDNIGHT}",
        rows,
    )


def warn_of_totals(requests: Table) -> None:
    """Of a last row whose every number is the sum of those above it."""
    columns = [
        [plain_number(cell) or 0.0 for cell in column.cells]
        for name, column in requests.columns.items()
        if name not in ("id", "skills") and plain_number(column.cells[-1])
    ]
    are_sums = all(math.isclose(values[-1], sum(values[:-1]), rel_tol=1e-4) for values in columns)
    if len(requests.rows) > 2 and len(columns) > 2 and are_sums:
        requests.sheet.warn("this looks like a row of totals: if so, delete it", requests.rows[-1:])


def warn_of_implausible(instance: Instance, requests: Table, fleet: Table) -> None:
    if not _warn_of_far_places(instance, requests, fleet):  # they would explain the rest
        _warn_of_short_days(instance, requests, fleet)
    _warn_of_idle_limits(instance, requests, fleet)
    _warn_of_impossible_requests(instance, requests)
    _warn_of_unread_dates(instance, requests, fleet)
    _warn_of_rules(instance, requests, fleet)
    for table in (requests, fleet):
        if hidden := table.sheet.hidden_rows.intersection(table.rows):
            table.sheet.warn("hidden rows are read too: delete what is not meant", list(hidden))


def _warn_of_rules(instance: Instance, requests: Table, fleet: Table) -> None:
    limits = sorted(instance.features & {"max_ride", "max_duration"})
    if limits and "timing" in instance.rules:
        requests.sheet.warn(
            "breaks, setups and second windows cannot be combined with"
            f" {listed(limits, last='or')}, so every method will decline: empty those columns, or"
            f" pass {' '.join(f'instance.{name}=inf' for name in limits)}"
        )
    for table in (requests, fleet) if instance.rules else ():
        for column in table.extra_columns():
            if re.match(r"((pickup|delivery) )?data \w", column.title, re.I):
                doubt = "is only shown: rules read a column whose title begins with data_"
                table.sheet.warn(f"the column {column.title!r} {doubt}")


def _warn_of_far_places(instance: Instance, requests: Table, fleet: Table) -> bool:
    if instance.locations is None:
        return False
    doubts = _doubts_of_places(instance.locations, instance.coordinates == "lat_lon")
    places = [
        (requests, side, row, getattr(request, side).location)
        for side in SIDES
        for row, request in zip(requests.rows, instance.requests, strict=False)
    ] + [
        (fleet, side, row, getattr(vehicle, side))
        for row, vehicle in zip(fleet.rows, instance.fleet, strict=True)
        for side in ("start", "end")[: 1 + (vehicle.end not in (OPEN, vehicle.start))]
    ]
    found: dict[tuple[Table, str, str], list[tuple[int, str]]] = {}
    for table, side, row, place in places:
        if place in doubts:
            distance, question = doubts[place]
            found.setdefault((table, side, question), []).append((row, distance))
    for (table, side, question), rows in found.items():
        table.sheet.warn(
            f"the {side} lies {rows[0][1]} from most other places: {question}",
            [row for row, _ in rows],
        )
    return bool(found)


def _doubts_of_places(points: Floats, are_degrees: bool) -> dict[int, tuple[str, str]]:
    """For each far place, how far it is from the most central one, and what may be the cause."""
    space = _on_the_globe(points) if are_degrees else points
    sample = space[:: len(space) // _CENTRE_CANDIDATES + 1]
    centre = min(sample, key=lambda point: np.linalg.norm(sample - point, axis=1).sum())
    away = np.linalg.norm(space - centre, axis=1)
    if not are_degrees:
        is_far = (away > _FAR_IN_A_PLANE * np.median(away)) & (len(points) >= 5)
        return {int(i): (number(away[i]), "is that meant?") for i in np.flatnonzero(is_far)}
    doubts = {}
    swapped = np.linalg.norm(_on_the_globe(points[:, ::-1]) - centre, axis=1)
    is_far = away > _FAR_ON_EARTH * np.median(away)
    for index in np.flatnonzero(away > _NEAR_KILOMETRES).tolist():
        arc = 2 * EARTH_RADIUS * math.asin(min(away[index] / (2 * EARTH_RADIUS), 1))
        if not points[index].any():
            doubts[index] = f"{arc:,.0f} km", "does 0, 0 stand for an address that was not found?"
        elif swapped[index] < min(away[index] / 10, 3 * _NEAR_KILOMETRES):
            doubts[index] = f"{arc:,.0f} km", "are its latitude and longitude swapped?"
        elif is_far[index]:
            doubts[index] = f"{arc:,.0f} km", "is that meant?"
    return doubts


def _on_the_globe(degrees: Floats) -> Floats:
    north, east = np.radians(degrees).T
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS * np.column_stack(unit)


def _warn_of_short_days(instance: Instance, requests: Table, fleet: Table) -> None:
    """Such limits come of times in another unit than the one that they are read in."""
    drives = [
        float(instance.time[r.pickup.location, r.delivery.location]) for r in instance.requests
    ]
    trips = [
        drive + request.pickup.service + request.delivery.service
        for drive, request in zip(drives, instance.requests, strict=True)
        if drive < math.inf
    ]
    if not trips:
        return
    trip, units = float(np.median(trips)), "are all times in the same unit?"
    dawn = 0.0 if instance.clock else -math.inf
    days = [min(v.shift[1] - max(v.shift[0], dawn), v.max_duration) for v in instance.fleet]
    rows = zip(fleet.rows, instance.fleet, days, strict=True)
    if short := [(row, day) for row, vehicle, day in rows if day < trip and vehicle.count]:
        fleet.sheet.warn(
            f"a working day of {number(short[0][1])} is shorter than the {number(trip)} that a"
            f" typical request takes from its pickup to its delivery: {units}",
            [row for row, _ in short],
        )
    elif instance.clock is True and (trip > DAY or trip > 4 * _span(instance)):
        requests.sheet.warn(f"a typical request takes {number(trip)} minutes: {units}")
    elif (
        instance.clock
        and not instance.speed
        and 0 < instance.time[~instance.forbidden].max(initial=0) < 2
    ):
        requests.sheet.warn(f"no drive takes as much as two minutes: {units}")
    rides = zip(requests.rows, instance.requests, drives, strict=False)
    if tight := [(row, r.max_ride, d) for row, r, d in rides if r.max_ride < d < math.inf]:
        requests.sheet.warn(
            f"a max_ride of {number(tight[0][1])} is shorter than the direct drive of"
            f" {number(tight[0][2])}: {units}",
            [row for row, *_ in tight],
        )


def _warn_of_idle_limits(instance: Instance, requests: Table, fleet: Table) -> None:
    longest = max(_span(instance), DAY) if instance.clock else math.inf
    for table, limits in (
        (requests, [request.max_ride for request in instance.requests]),
        (fleet, [vehicle.max_duration for vehicle in instance.fleet]),
    ):
        pairs = zip(table.rows, limits, strict=False)
        if idle := [row for row, limit in pairs if longest < limit < math.inf and not limit % 60]:
            table.sheet.warn("a limit is longer than the whole plan: is it in seconds?", idle)


def _span(instance: Instance) -> float:
    """From the first window or shift that opens, or else midnight, to the last that closes."""
    windows = [stop.window for r in instance.requests for stop in (r.pickup, r.delivery)]
    windows += [vehicle.shift for vehicle in instance.fleet]
    opens, closes = (list(filter(math.isfinite, ends)) for ends in zip(*windows, strict=True))
    return max(max(closes, default=math.inf) - min(opens, default=0.0), 60.0)


def _warn_of_impossible_requests(instance: Instance, requests: Table) -> None:
    def warn(is_so: Callable[[Request], bool], doubt: str) -> None:
        pairs = zip(requests.rows, instance.requests, strict=False)
        if rows := [row for row, request in pairs if is_so(request)]:
            requests.sheet.warn(doubt, rows)

    hint = f": {_PAST_MIDNIGHT}" * (instance.clock is True)
    first = min(vehicle.shift[0] for vehicle in instance.fleet)
    warn(
        lambda r: min(r.pickup.window[1], r.delivery.window[1]) < first,
        f"a window closes before the first shift begins at {shown(instance, first)}{hint}",
    )
    warn(
        lambda r: first <= r.delivery.window[1] < r.pickup.window[0],
        f"the delivery's window closes before the pickup's opens{hint}",
    )
    warn(
        lambda r: 0 <= r.delivery.window[1] - r.pickup.window[0] < r.pickup.service,
        "the pickup's service lasts until after the delivery's window: is it in another unit?",
    )
    last = max(vehicle.shift[1] for vehicle in instance.fleet)
    warn(
        lambda r: any(
            len(windows := windows_of(instance, stop)) > 1
            and (windows[0][1] < first or windows[-1][0] > last)
            for stop in (r.pickup, r.delivery)
        ),
        f"one of a stop's windows lies outside every shift{hint}",
    )
    rooms = np.array([vehicle.capacities(instance.dimensions) for vehicle in instance.fleet])
    warn(
        lambda r: bool((r.loads > rooms.max(axis=0)).any()),
        "the load is larger than any vehicle's capacity: are both in the same unit?",
    )


def _warn_of_unread_dates(instance: Instance, requests: Table, fleet: Table) -> None:
    has_times = any(column.filled for column in requests.ending(WINDOW_ENDS))
    for table in (requests, fleet) if has_times and not isinstance(instance.clock, str) else ():
        for column in table.extra_columns():
            if len(days := {cell.text for cell in column.cells if is_date(cell)}) > 1:
                table.sheet.warn(
                    f"the column {column.title!r} holds {len(days)} dates, but all times are taken"
                    " to be on one day: write each date in one cell with its time"
                )
    for cells in (column.filled for column in requests.ending(("latest",))):
        if cells and all(
            isinstance(c.value, datetime) and has_date(c) and is_date(c) for c in cells
        ):
            requests.sheet.warn(
                f"each time under {cells[0].title!r} is 00:00, when its day begins: if the whole"
                " day is meant, write 23:59",
                [cell.row for cell in cells],
            )
