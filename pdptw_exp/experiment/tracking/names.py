"""The name of a run in MLflow, which no run with another limit, seed or option shares."""

import hashlib

from ..naming import (
    SOLVER_OPTIONS,
    defaults_for,
    instance_changes,
    instance_label,
    method_label,
    typed,
)
from ..record import Record

_NAMED_APART = ("formulation", "solver", "instance", "instance.path")
_GENERATORS = ("uniform", "clustered", "dial_a_ride")
_LONGEST = 240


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
    plain = f"{record['formulation']} {record['solver']} {record['instance']}{size}"[:_LONGEST]
    return {plain, _cut(f"{plain} {options}")}


def _cut(name: str) -> str:
    if len(name) <= _LONGEST:
        return name
    return f"{name[: _LONGEST - 10]}… {hashlib.sha256(name.encode()).hexdigest()[:8]}"
