"""The words in which runs are shown. They are ``Text``, so that no name is read as markup."""

from collections.abc import Iterator, Mapping
from textwrap import shorten
from typing import Any

from rich.text import Text

from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.naming import instance_changes, instance_label, method_label, typed
from ..experiment.record import FAILURES, Record, distance_gap

_COLOURS = {"optimal": "green", "feasible": "cyan"} | dict.fromkeys(FAILURES, "bold red")
_MOST_VEHICLES, _WIDTH = 8, 100


def status(name: str, width: int = 0) -> Text:
    return Text(name.ljust(width), _COLOURS.get(name, "yellow"))


def bounds(objective: float | None, bound: float | None, gap: float | None) -> str:
    return f"objective {_number(objective)}  bound {_number(bound)}  gap {_percent(gap, objective)}"


def proven(run: Mapping[str, Any]) -> str:
    """The vehicles with their bound, and the distance gap at that fleet, of a record or result."""
    vehicles, (least, distance_bound) = run["vehicles"], _part_bounds(run)
    if vehicles is None:
        return "" if least is None else f"vehicles at least {least}"
    fleet = f"vehicles {vehicles}" + ("" if least is None else f" (at least {least})")
    gap = distance_gap(run["distance"], distance_bound)
    return fleet if gap is None else f"{fleet}  distance gap {_percent(gap, run['distance'])}"


def _part_bounds(run: Mapping[str, Any]) -> tuple[int | None, float | None]:
    """The bounds on the vehicles and the distance that are worth showing.

    With a mixed fleet, an optimal plan need have neither the fewest vehicles nor the least
    distance. A bound below either would read as an open gap.
    """
    least, distance = run["vehicles_bound"], run["distance_bound"] or None
    if run.get("status") != "optimal":
        return least, distance
    is_open = distance_gap(run["distance"], distance)
    return least if least == run["vehicles"] else None, None if is_open else distance


def _gap(record: Record) -> float | None:
    return 0.0 if record["status"] == "optimal" else record["gap"]


def certification(record: Record) -> Text:
    """The verdict on the certificate of a run that has one."""
    if record["certified"] == "failed":
        return Text("CERTIFICATE FAILED", "bold red")
    is_bound = record["certified"] == "bound"
    return Text("certified" + f" bound {_number(record['certified_bound'])}" * is_bound, "green")


def label(
    instance: str, config: dict[str, Any], varied: list[str], record: Record | None = None
) -> str:
    """Names a run by its instance, its plugins, and whatever else the sweep varies."""
    unchanged = (key for key in config if key.startswith("instance.") and config[key] is None)
    said = {*instance_changes(config), *unchanged}
    rest = (f"{key}={typed(config[key])}" for key in varied if key in config and key not in said)
    return " ".join([instance_label(instance, config), method_label(record or config), *rest])


def one_line(record: Record, name: str) -> Text:
    seconds = record["seconds"]["total"]
    parts: list[str | Text] = [name]
    if record["objective"] is not None or record["bound"] is not None:
        parts.append(bounds(record["objective"], record["bound"], _gap(record)))
    parts += [f"{rule} adds {_number(c)}" for rule, c in (record.get("rule_costs") or {}).items()]
    if fleet := proven(record):
        parts.append(fleet)
    if seconds is not None:
        parts.append(f"{seconds:.2f} s")
    if record.get("certified"):
        parts.append(certification(record))
    if record["message"]:
        parts.append(" ".join(record["message"].split()))
    return Text.assemble(status(record["status"], 12), Text("  ").join(map(Text.assemble, parts)))


def summary(record: Record) -> Iterator[Text]:
    reason = f": {record['message']}" if record["message"] else ""
    yield Text.assemble("status     ", status(record["status"]), reason)
    if record["objective"] is not None:
        parts = f"{record['vehicles']} vehicles, distance {_number(record['distance'])}"
        parts = parts.replace("vehicles", "vehicle") if record["vehicles"] == 1 else parts
        if left_out := record["unserved"]:
            parts += f", {len(left_out)} of {record['requests']} requests left out"
        yield Text(f"objective  {_number(record['objective'])} ({parts})")
    if names := record.get("rules"):
        costs = {name: f" (adds {_number(c)})" for name, c in (record["rule_costs"] or {}).items()}
        yield Text(f"rules      {', '.join(name + costs.get(name, '') for name in names)}")
    if record["bound"] is not None or record["lp_bound"] is not None:
        gap = _percent(_gap(record), record["objective"])
        rest = f"gap {gap}, LP bound {_number(record['lp_bound'])}"
        yield Text(f"bound      {_number(record['bound'])} ({rest})")
    if record.get("certified"):
        derived = record["certified_bound"] if record["certified"] != "bound" else None
        rest = "" if derived is None else f" (the checker derived the bound {derived:.5f})"
        yield Text.assemble("proof      ", certification(record), rest)
    least, distance_bound = _part_bounds(record)
    if least is not None:
        is_least = record["vehicles"] == least
        yield Text(f"vehicles   at least {least}" + " (the fleet is proven)" * is_least)
    if (gap_left := distance_gap(record["distance"], distance_bound)) is not None:
        rest = f"with this fleet (gap {_percent(gap_left, record['distance'])})"
        yield Text(f"distance   at least {_number(distance_bound)} {rest}")
    fields: dict[str, Any] = dict(record)
    counted = ("rows", "columns", "nonzeros", "nodes")
    if sizes := [f"{key} {fields[key]:,}" for key in counted if fields[key] is not None]:
        yield Text(f"model      {', '.join(sizes)}")
    stages = {key: value for key, value in record["seconds"].items() if value is not None}
    if (total := stages.pop("total", None)) is not None:
        split = ", ".join(f"{key} {value:.2f}" for key, value in stages.items() if value >= 0.005)
        yield Text(f"time       {total:.2f} s" + (f" ({split})" if split else ""))


def routes(record: Record) -> list[Text]:
    """Each route, with + before a pickup and - before a delivery, if all are few and short."""
    is_mixed = any(route["vehicle_type"] for route in record["routes"] or ())
    shown = []
    for number, route in enumerate(record["routes"] or (), start=1):
        kind = f" (type {route['vehicle_type']})" if is_mixed else ""
        stops = (("+" if s["action"] == "pickup" else "-") + s["request"] for s in route["stops"])
        title = f"route {number}{kind}".ljust(10)
        shown.append(Text.assemble((title, "bold"), " ", " ".join(stops)))
    fits = len(shown) <= _MOST_VEHICLES and all(len(line) <= _WIDTH for line in shown)
    return shown if fits else []


def plan(text: str) -> Iterator[Text]:
    """A stored plan with only its first vehicles, so that the status stays on the screen."""
    vehicles, total = 0, sum(line.startswith("Vehicle ") for line in text.splitlines())
    for line in text.splitlines():
        vehicles += (is_vehicle := line.startswith("Vehicle "))
        if line.startswith("LEFT OUT"):
            yield Text(line, "bold yellow")
        elif line.startswith("Left out"):
            yield Text(shorten(line, 2 * _WIDTH, placeholder=" ..."), "yellow")
        elif not is_vehicle or vehicles <= _MOST_VEHICLES or total == _MOST_VEHICLES + 1:
            yield Text(line)
        elif vehicles == total:
            yield Text(f"and {total - _MOST_VEHICLES} more vehicles")


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def _percent(gap: float | None, objective: float | None) -> str:
    if gap is None or objective is None:
        return "-"
    # Beside a vehicle cost of 10,000, an open gap may be far below 0.01%.
    is_open = gap * objective > OPTIMALITY_TOLERANCE
    return f"{100 * gap:.1g}%" if is_open and gap < 1e-4 else f"{gap:.2%}"
