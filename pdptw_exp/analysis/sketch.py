"""What the report needs of an instance, read from the copy beside a record."""

import hashlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..experiment.record import instance_path
from ..plotting.layout import east_and_north, points_from

_DAMAGE = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


@dataclass(frozen=True)
class Sketch:
    """``draw`` is equal for instances that are prefixes of one another.

    ``drawing`` is JSON for the page's map and schedule chart: each stop's point and window, and
    each vehicle type's name and depots.

    ``vehicle_cost`` is known if the objective is the distance plus that much for each vehicle.
    """

    draw: str | None = None
    vehicle_costs: tuple[float, ...] | None = None
    drawing: str | None = None
    vehicle_cost: float = math.nan


def read_sketch(output_dir: Path, key: str, known: dict[bytes, Sketch] | None = None) -> Sketch:
    """Empty where the run's instance is missing or damaged: the comparison stands without it.

    ``known`` gathers them by content, as instances with one hash may differ in points or clock.
    """
    known = {} if known is None else known
    try:
        content = instance_path(output_dir, key).read_bytes()
        if (digest := hashlib.sha256(content).digest()) not in known:
            known[digest] = _sketch(json.loads(content))
        return known[digest]
    except (OSError, *_DAMAGE):
        return Sketch()


def _sketch(instance: dict[str, Any]) -> Sketch:
    fleet, given = instance["fleet"], instance.get("locations")
    first = instance["requests"][0]
    stops = [first["pickup"], first["delivery"]]
    places = [given[stop["location"]] for stop in stops] if given else None
    costs = tuple(float(vehicle.get("fixed_cost", 0)) for vehicle in fleet)
    has_other_costs = instance.get("rules") or any("penalty" in r for r in instance["requests"])
    return Sketch(
        draw=json.dumps([first.get("load"), [stop.get("window") for stop in stops], places]),
        vehicle_costs=costs,
        vehicle_cost=math.nan if has_other_costs or len(set(costs)) > 1 else costs[0],
        drawing=json.dumps(_drawing(instance), separators=(",", ":"), allow_nan=False),
    )


def _drawing(instance: dict[str, Any]) -> dict[str, Any]:
    places = _places(instance)
    ends = [(vehicle.get("start", 0), vehicle.get("end", 0)) for vehicle in instance["fleet"]]
    return {
        "stops": {
            sign + request["id"]: [places[stop["location"]], stop.get("window")]
            for request in instance["requests"]
            for sign, stop in (("+", request["pickup"]), ("-", request["delivery"]))
        },
        "depots": [[places[at] for at in both if at != "open"] for both in ends],
        "vehicles": [vehicle.get("id") for vehicle in instance["fleet"]],
        "clock": instance.get("clock", False),
        "laid_out": not instance.get("locations"),
    }


def _places(instance: dict[str, Any]) -> list[list[float]]:
    if not instance.get("locations"):
        distance = np.array(instance.get("distance") or instance["time"], dtype=float)
        return points_from(np.where(np.isnan(distance), np.inf, distance)).tolist()
    if instance.get("coordinates") != "lat_lon":
        return instance["locations"]
    points, aspect = east_and_north(np.array(instance["locations"], dtype=float))
    return (points / [aspect, 1]).tolist()
