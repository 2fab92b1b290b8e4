"""Turns the records of an output folder into rows, keeping little of each in memory."""

import json
import math
from collections.abc import Container, Iterator
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.job import UNSTATED
from ..experiment.naming import uses_solver
from ..experiment.proofs import Claim
from ..experiment.record import NUMBERS, Record, read_record, record_paths
from ..experiment.store import read_plans
from ..problem.errors import InputError
from .labels import SETTING_KEYS, Options
from .statistics import Floats

NESTED = (
    *("options", "instance_options", "environment", "experiments"),
    *("trajectory", "routes", "left_out", "look", "claim"),
    *("uses_solver", "lifted_limits", "instance_name", "instance_order", "is_outdated"),
    *("has_old_rules", "is_heuristic", "vehicle_cost", "has_vehicle_cost"),
    *("full_label", "configuration_order", "rounding", "bound_rounding", "distance_rounding"),
)
"""The columns that hold more than one value in a cell, or only serve to name and sort the rest."""
_NOT_COPIED = {*NESTED, "schema", "key", "seconds", "details", "config"}
_POINT = itemgetter("seconds", "objective", "bound")
_STOP = itemgetter("action", "request", "start", "load")
_ENDS = ("departure", "return")
_SIGNS = {"pickup": "+", "delivery": "-"}


def read_rows(
    output_dir: Path, keys: Container[str] | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each record, or for those of ``keys``, and a message for each unreadable one."""
    if not output_dir.is_dir():
        raise InputError(f"{output_dir} is not a folder: give the output_dir of `pdptw run`")
    rows, damaged = [], []
    for path in record_paths(output_dir):
        if keys is not None and path.parent.name not in keys:
            continue
        try:
            rows.append(_row(read_record(path) | {"key": path.parent.name}))
        except (InputError, OSError) as error:
            damaged.append(str(error))
        except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError) as error:
            damaged.append(f"{path} is not a run record: {error!r}")
    if not rows:
        reason = f": {damaged[0]}" if damaged else ": `pdptw run` writes them to runs/ below it"
        raise InputError(f"{output_dir} holds no readable run record{reason}")
    return pd.DataFrame(rows), damaged


def unfinished_sweeps(
    output_dir: Path, rows: pd.DataFrame, experiment: str | None
) -> Iterator[str]:
    """A message for each command that asked for runs of which there is no record."""
    keys = set(rows["key"])
    done = set(zip(rows["instance_hash"], rows["options"], rows["seed"], strict=True))
    for plan in read_plans(output_dir):
        try:
            jobs = [job for job in plan["jobs"] if experiment in (None, job["experiment"])]
            lacking = sum(
                (job["instance_hash"], _split(job["config"])[0], job["config"]["seed"]) not in done
                for job in jobs
                # The record of an unreadable instance goes when the instance is mended.
                if job["key"] not in keys and job["instance_hash"] is not None
            )
            if lacking:
                yield f"{lacking} of {len(jobs)} runs are missing from: {plan['command']}"
        except (AttributeError, KeyError, TypeError):
            yield f"A file in {output_dir / 'sweeps'} is damaged, so runs may be missing unnoticed."


def _row(record: Record) -> dict[str, Any]:
    plugins = {group: record[group] for group in ("formulation", "solver")}
    options, of_instance = _split(record["config"] | plugins)
    return {
        "key": record["key"],
        **{name: _single(value) for name, value in record.items() if name not in _NOT_COPIED},
        **{name: _number(record[name]) for name in NUMBERS},
        "seed": _number(record["seed"] or 0),  # runs are grouped by it, so it cannot be unknown
        **{f"seconds_{stage}": _number(value) for stage, value in record["seconds"].items()},
        **{f"details.{name}": _number(value) for name, value in record["details"].items()},
        **{f"rule_costs.{name}": _number(v) for name, v in (record["rule_costs"] or {}).items()},
        "time_limit": _number(record["config"].get("limits.time")),
        "gap_limit": _number(record["config"].get("limits.gap")),
        "experiment": ", ".join(record["experiments"]),
        "experiments": record["experiments"],
        "options": options,
        "instance_options": of_instance,
        "environment": tuple((name, str(fact)) for name, fact in record["environment"].items()),
        "trajectory": trajectory_of(record),
        "routes": _packed(record["routes"]),
        "left_out": tuple(record["unserved"] or ()),
        "uses_solver": uses_solver(record),
        "claim": Claim.of(record),
    }


def _split(config: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """The options that make a configuration, and those that only choose the instance."""
    options, of_instance = {}, {}
    for key, value in config.items():
        plain = json.dumps(value, sort_keys=True) if isinstance(value, list | dict) else value
        if key.split(".")[0] == "instance" and key not in SETTING_KEYS:
            of_instance[key] = math.inf if plain == "inf" else plain
        elif key != "seed" and value not in (None, {}, UNSTATED.get(key)):
            options[key] = plain
    return tuple(sorted(options.items())), of_instance


def _single(value: Any) -> Any:
    """Any other field, in one cell."""
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return json.dumps(value) if isinstance(value, dict) else value


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def trajectory_of(record: Record) -> Floats:
    """Rows of seconds, objective and bound, ending in what the record says."""
    values = list(chain.from_iterable(map(_POINT, record["trajectory"])))
    values += record["seconds"]["total"], record["objective"], record["bound"]
    array = np.array(values, dtype=float).reshape(-1, 3)
    array = array[~np.isnan(array[:, 0])]
    array[:, 0] = np.maximum.accumulate(array[:, 0])
    return array


def _packed(routes: Any) -> str | None:
    """As JSON text, which is a tenth the size of the objects. A pickup is +id, a delivery -id."""
    if routes is None:
        return None
    packed = [
        (r["vehicle_type"], _packed_stops(r["stops"]), *map(_rounded, map(r.get, _ENDS)))
        for r in routes
    ]
    return json.dumps(packed, separators=(",", ":"), check_circular=False)


def _packed_stops(stops: list[dict[str, Any]]) -> list[tuple[str, float | None, Any]]:
    return [
        (_SIGNS[action] + request, _rounded(start), load)
        for action, request, start, load in map(_STOP, stops)
    ]


def _rounded(time: float | None) -> float | None:
    """A small time keeps its digits, as its unit may be days."""
    return round(time, 3) if time and abs(time) > 10 else time
