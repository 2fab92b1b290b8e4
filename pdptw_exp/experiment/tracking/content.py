"""What MLflow is shown of a record. No run with another limit, seed or option shares its name."""

import hashlib
import json
import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from mlflow.entities import Metric, Param

from ...formats import read_instance
from ...names import readable
from ..naming import (
    SOLVER_OPTIONS,
    defaults_for,
    instance_changes,
    instance_label,
    method_label,
    typed,
)
from ..plan_files import schedules_of, service_of
from ..record import NUMBERS, WHY_BELOW_LP, Record, distance_gap, is_below_lp
from .logged import in_percent

_NAMED_APART = ("formulation", "solver", "instance", "instance.path")
_GENERATORS = ("uniform", "clustered", "dial_a_ride")
_LONGEST_NAME = 240
_LONGEST_TEXT = 5000


def run_name(record: Record) -> str:
    """Names what differs from the defaults, as each run is logged without seeing the others."""
    said = instance_changes(record["config"])
    options = [words for key, words in changed_options(record).items() if key not in said]
    instance = instance_label(record["instance"], record["config"])
    return _cut(" ".join([method_label(record), instance, *options]))


def changed_options(record: Record) -> dict[str, str]:
    """An outside plugin's defaults are not known, so all its options count, after the others."""
    config, defaults = record["config"], defaults_for(record["config"])
    unsaid = {*_NAMED_APART}
    if config.get("instance") in _GENERATORS:  # their own options are in the instance's name
        unsaid |= {key for key in config if key.startswith("instance.")}
        unsaid -= instance_changes(config).keys()
    return {
        key: f"{key.removeprefix(SOLVER_OPTIONS).removeprefix('formulation.')}={typed(value)}"
        for key, value in sorted(
            config.items(), key=lambda item: (item[0] not in defaults, item[0])
        )
        if value not in (defaults.get(key), {}) and key not in unsaid
    }


def former_names(record: Record, options: str) -> set[str]:
    """What earlier releases called the run, given its tag ``options``. Any other is the user's."""
    is_prefix = record["config"].get("instance.path") and record["config"].get("instance.requests")
    size = f" n={record['requests']}" if is_prefix else ""
    plain = f"{record['formulation']} {record['solver']} {record['instance']}{size}"[:_LONGEST_NAME]
    return {plain, _cut(f"{plain} {options}")}


def _cut(name: str) -> str:
    if len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - 10]}… {hashlib.sha256(name.encode()).hexdigest()[:8]}"


def times(record: Record) -> tuple[int, int]:
    """The start and end, in milliseconds."""
    end = round(datetime.fromisoformat(record["finished_at"]).timestamp() * 1000)
    return end - round((record["seconds"]["total"] or 0) * 1000), end


def params(record: Record) -> list[Param]:
    """The config, but ``instance`` is the instance's name, which is what a table should show."""
    source = record["config"].get("instance")
    config = record["config"] | {"instance": record["instance"], "instance.source": source}
    return [Param(_key(key), _text(value)) for key, value in config.items()]


def tags(record: Record) -> dict[str, str]:
    fields = ("status", "message", "certified", "instance_hash", "code_hash", "rules_hash")
    own = {key: record[key] for key in fields}
    own["rules"] = " ".join(record["rules"] or ())
    own["options"] = " ".join(changed_options(record).values())
    own["instance"] = instance_label(record["instance"], record["config"])
    bounds = record["bound"], record["lp_bound"]
    if None not in bounds and is_below_lp(*bounds):
        own["note"] = f"The bound is below the LP bound. {WHY_BELOW_LP}"
    machine = {f"environment.{key}": value for key, value in record["environment"].items()}
    return {_key(key): _text(value) for key, value in (own | machine).items() if value}


def metrics(record: Record, instance: Path) -> list[Metric]:
    start, end = times(record)
    numbers = (
        record["details"]
        | {key: record[key] for key in NUMBERS if key != "seed"}
        | {"distance_gap": distance_gap(record["distance"], record["distance_bound"])}
        | {f"seconds_{stage}": seconds for stage, seconds in record["seconds"].items()}
        | {f"rule_costs.{name}": cost for name, cost in (record["rule_costs"] or {}).items()}
        | {f"service.{name}": value for name, value in service_of(record, instance).items()}
    )
    if record["status"] == "optimal":
        numbers["gap"] = 0.0  # the table would cut 1.8e-16 down to "1.8..."
        numbers["distance_gap"] = numbers["distance_gap"] and 0.0
    numbers |= in_percent({name: numbers[name] for name in ("gap", "distance_gap")})
    finals = {_key(key): value for key, value in numbers.items() if value is not None}
    return [*(Metric(key, value, end, 0) for key, value in finals.items()), *_curves(record, start)]


def gather_artifacts(record: Record, run_dir: Path, folder: Path) -> None:
    """Fills a folder with the run's files, and with pictures of its routes."""
    for path in run_dir.iterdir():
        if path.is_file() and not path.name.startswith("."):
            shutil.copyfile(path, folder / readable(path.name))
    if record["routes"] is None:
        return
    (folder / "routes.json").write_text(json.dumps(record["routes"], indent=1))
    if record["routes"] and (folder / "instance.json").exists():
        from ...plotting import route_map, schedule_chart  # slow, and no use to a resumed sweep

        name = instance_label(record["instance"], record["config"])
        instance = replace(read_instance(run_dir / "instance.json"), name=name)
        schedules = schedules_of(record)
        for draw in (route_map, schedule_chart):
            picture = folder / f"{draw.__name__}.png"
            if not picture.exists():
                draw(instance, schedules).savefig(picture, pil_kwargs={"compress_level": 3})


def _curves(record: Record, start: int) -> Iterator[Metric]:
    """Steps are whole milliseconds: a fraction would break the experiment's table.

    MLflow joins points by straight lines, so each value is logged again just before it changes.
    """
    for name in ("objective", "bound"):
        points = {round((p["seconds"] or 0) * 1000): p[name] for p in record["trajectory"]}
        known = sorted((step, value) for step, value in points.items() if value is not None)
        corners = dict(known[:1] + known[-1:])
        for (_, before), (step, value) in pairwise(known):
            if value != before:
                corners |= {step - 1: before, step: value}
        for step, value in sorted(corners.items()):
            yield Metric(f"{name}_over_time", value, start + step, step)


def _key(key: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", key)[:250]


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()[:_LONGEST_TEXT]
