"""Routes as a plan for people: as text, and as ``schedule.csv``."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rich.cells import cell_len

from ..problem.check import Schedule
from ..problem.instance import OPEN, TOLERANCE, Extra, Instance, Request
from .clock_times import UNIX_EPOCH, number, shown
from .itinerary import Call, Halt, itineraries, windows_of
from .wording import printable

_COLUMNS = ("vehicle", "request", "action", "arrival", "start", "waiting")
_LEFT_OUT = "left out"


@dataclass(frozen=True)
class _Route:
    schedule: Schedule
    steps: list[Call | Halt]
    distance: float


def plan_text(instance: Instance, schedules: Sequence[Schedule], unserved: Sequence[str]) -> str:
    """The requests left out, and then a line for each vehicle with its stops indented below."""
    ids = set(unserved)
    lines = _left_out_lines(instance, [r for r in instance.requests if r.id in ids])
    routes = list(_routes(instance, schedules))
    table = _table(instance, routes, (), for_spreadsheet=False)
    stops = iter(_aligned([row[1:] for row in table]))
    header = next(stops)
    for count, route in enumerate(routes, start=1):
        lines += [_headline(instance, count, route), header, *(next(stops) for _ in route.steps)]
    if unserved:  # names them even where the indented lines are not shown
        lines.append(f"Left out: {', '.join(unserved)}")
    return "".join(f"{printable(line)}\n" for line in lines)


def schedule_csv(instance: Instance, schedules: Sequence[Schedule]) -> bytes:
    """A row for each stop and break, and then one for each request left out."""
    routes = list(_routes(instance, schedules))
    return csv_bytes(_table(instance, routes, left_out(instance, schedules), for_spreadsheet=True))


def left_out(instance: Instance, schedules: Sequence[Schedule]) -> list[Request]:
    """The optional requests that no route visits."""
    visited = {visit.request for schedule in schedules for visit in schedule.stops}
    return [r for r in instance.requests if r.is_optional and r.id not in visited]


def vehicle_kind(instance: Instance, schedule: Schedule) -> str:
    """The name of a route's type of vehicle. Empty if there is only one, and it has no name."""
    numbered = f"type {schedule.vehicle_type}" if len(instance.fleet) > 1 else ""
    return instance.fleet[schedule.vehicle_type].id or numbered


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """The byte-order mark tells Excel that it is UTF-8."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def as_text(value: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def presentation(instance: Instance) -> list[object]:
    """What a plan shows of an instance beyond its hash. Empty for one that is only numbers."""
    texts = [(r.extra, r.pickup.extra, r.delivery.extra) for r in instance.requests]
    vehicles = [(vehicle.id, vehicle.extra) for vehicle in instance.fleet]
    kinds = (instance.clock, instance.load_names, instance.coordinates == "lat_lon")
    return [texts, vehicles, kinds] if any(map(any, (*texts, *vehicles, kinds))) else []


def _routes(instance: Instance, schedules: Sequence[Schedule]) -> Iterator[_Route]:
    for schedule, steps in zip(schedules, itineraries(instance, *schedules), strict=True):
        vehicle = instance.fleet[schedule.vehicle_type]
        places = [vehicle.start, *(step.stop.location for step in steps if isinstance(step, Call))]
        places += [vehicle.end] * (vehicle.end != OPEN)
        yield _Route(schedule, steps, math.fsum(instance.distance[arc] for arc in pairwise(places)))


def _left_out_lines(instance: Instance, requests: Sequence[Request]) -> list[str]:
    """What a dispatcher needs in order to find another way to serve them."""
    if not requests:
        return []
    rows = []
    for request in requests:
        row = {"request": request.id}
        for action in ("pickup", "delivery"):
            windows = windows_of(instance, getattr(request, action))
            row[f"{action} window"] = " or ".join(_window(instance, each) for each in windows)
        row["load"] = ", ".join(number(amount, 6) for amount in request.loads)
        row["penalty"] = number(request.penalty)
        rows.append(_with_extra(row, _of_both_stops(request)))
    penalty = number(math.fsum(request.penalty for request in requests))
    title = f"LEFT OUT: {len(requests)} of {len(instance.requests)} requests, penalty {penalty}"
    return [title, *_aligned(_with_header(rows))]


def _window(instance: Instance, window: tuple[float, float]) -> str:
    ends = zip(("from", "until"), window, strict=True)
    given = [f"{word} {shown(instance, end)}" for word, end in ends if math.isfinite(end)]
    return " ".join(given) or "any time"


def _of_both_stops(request: Request) -> Extra:
    """The texts of a request on one line, as in "Mill Lane -> Canal Side"."""
    pickup, delivery = dict(request.pickup.extra), dict(request.delivery.extra)
    joined = (
        (name, f"{pickup.get(name, '')} -> {delivery.get(name, '')}".strip())
        for name in pickup | delivery
    )
    return (*joined, *request.extra)


def _headline(instance: Instance, count: int, route: _Route) -> str:
    schedule, vehicle = route.schedule, instance.fleet[route.schedule.vehicle_type]
    texts = (text if text.startswith(name) else f"{name} {text}" for name, text in vehicle.extra)
    about = ", ".join(filter(None, [vehicle_kind(instance, schedule), *texts]))
    leaves, back = (shown(instance, time or 0.0) for time in (schedule.departure, schedule.return_))
    title = f"Vehicle {count} ({about})" if about else f"Vehicle {count}"
    verb, unit = "ends" if vehicle.end == OPEN else "returns", " km" if instance.speed else ""
    back += " (UTC)" * (instance.clock == UNIX_EPOCH)
    return f"{title}: leaves {leaves}, {verb} {back}, distance {number(route.distance)}{unit}"


def _table(
    instance: Instance, routes: Sequence[_Route], unserved: Sequence[Request], for_spreadsheet: bool
) -> list[list[str]]:
    """The header and the rows. A spreadsheet gets more decimals, and each vehicle's own texts."""
    decimals = 1 if instance.clock else 6 if for_spreadsheet else 2
    names = instance.load_names or range(1, instance.dimensions + 1)
    loads = [f"load_{name}" for name in names] if instance.dimensions > 1 else ["load"]
    pauses = {pause.kind for route in routes for pause in route.schedule.pauses}
    own = [*_COLUMNS, *["setup"] * ("setup" in pauses), *["end"] * bool(pauses), *loads]
    seconds, safe = _needs_seconds(instance), as_text if for_spreadsheet else str

    def time(value: float) -> str:
        return shown(instance, value, seconds) if instance.clock else number(value, decimals)

    def waiting(value: float) -> str:
        is_noise = instance.clock or value < TOLERANCE * instance.time_unit
        return number(round(value, decimals) if is_noise else value, decimals)

    rows = []
    for count, route in enumerate(routes, start=1):
        about = _about(instance, route.schedule.vehicle_type) if for_spreadsheet else ()
        aboard = dict.fromkeys(loads, "0")
        for step in route.steps:
            if isinstance(step, Call):
                load = step.visit.load if isinstance(step.visit.load, tuple) else (step.visit.load,)
                aboard = {name: number(each, 6) for name, each in zip(loads, load, strict=True)}
                served, action, start = step.request.id, step.visit.action, step.visit.start
                setup, extra = step.setup, (*step.stop.extra, *step.request.extra)
            else:
                served, action, start, setup = "", step.pause.kind, step.pause.start, 0
                extra = ((f"{action}_id", str(step.pause.id)),) * (step.pause.id is not None)
            cells = [str(count), safe(served), safe(action), time(step.arrival), time(start)]
            row = dict(zip(_COLUMNS, [*cells, waiting(start - step.arrival)], strict=True))
            row |= {"setup": number(setup, decimals), "end": time(step.end)} | aboard
            rows.append(_with_extra({name: row[name] for name in own}, (*about, *extra), safe))
    for request in unserved:
        row = dict.fromkeys(own, "") | {"request": safe(request.id), "action": _LEFT_OUT}
        rows.append(_with_extra(row, _of_both_stops(request), safe))
    header, *body = _with_header(rows, own)
    return [list(map(safe, header)), *body]


def _with_extra(
    row: dict[str, str], extra: Extra, safe: Callable[[str], str] = str
) -> dict[str, str]:
    for name, text in extra:
        while name in row:
            name += " (input)"
        row[name] = safe(text)
    return row


def _with_header(rows: list[dict[str, str]], first: Sequence[str] = ()) -> list[list[str]]:
    header = list(dict.fromkeys([*first, *(name for row in rows for name in row)]))
    return [header, *([row.get(name, "") for name in header] for row in rows)]


def _about(instance: Instance, vehicle_type: int) -> Extra:
    vehicle = instance.fleet[vehicle_type]
    is_named = vehicle.id is not None or len(instance.fleet) > 1
    kind = (("vehicle_type", vehicle.id or str(vehicle_type)),) * is_named
    return kind + tuple((f"vehicle_{name}", text) for name, text in vehicle.extra)


def _needs_seconds(instance: Instance) -> bool:
    """Rounded to minutes, a time could seem to lie outside a window that has seconds."""
    stops = (stop for r in instance.requests for stop in (r.pickup, r.delivery))
    windows = [window for stop in stops for window in windows_of(instance, stop)]
    return any(math.isfinite(end) and end % 1 for window in windows for end in window)


def _aligned(rows: list[list[str]]) -> list[str]:
    """A Chinese or Japanese character is two columns wide."""
    rows = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int) -> str:
        return cell + " " * (width - cell_len(cell))

    return ["  " + "  ".join(map(padded, row, widths)).rstrip() for row in rows]
