"""Adds to the runs the name, label, order, class, draw and vehicle cost of their instances."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.job import Choice, build
from ..experiment.naming import instance_label, is_generated
from ..experiment.record import instance_path
from ..loading.catalogue import plugin_files, read_config
from ..names import natural_order
from . import labels
from .sketch import Sketch

_LIMITS = ("max_ride", "max_duration", "penalty")


def with_names(runs: pd.DataFrame, output_dir: Path, published: pd.DataFrame) -> pd.DataFrame:
    """``instance_name`` is each run's own name for its instance, with what options changed."""
    authors = dict(zip(published["name"], published["instance_authors"], strict=True))
    found: dict[tuple[Any, str], dict[str, float]] = {}
    lifted, names = [], []
    columns = ["key", "instance", "instance_hash", "instance_options", "options"]
    for run in runs[columns].itertuples():
        config = run.instance_options | {k: v for k, v in run.options if k.startswith("instance.")}
        if (source := (run.instance_hash, repr(config))) not in found:
            found[source] = {}
            if pd.notna(run.instance_hash) and run.instance_hash not in published.index:
                solved, by = instance_path(output_dir, run.key), authors.get(run.instance, "")
                found[source] = _lifted_limits(config, run.instance_hash, solved, by)
        lifted.append(found[source])
        names.append(instance_label(run.instance, config | found[source]))
    options = [own | more for own, more in zip(runs["instance_options"], lifted, strict=True)]
    return runs.assign(lifted_limits=lifted, instance_options=options, instance_name=names)


def with_labels(
    runs: pd.DataFrame, sketches: dict[str, Sketch], published: pd.DataFrame
) -> pd.DataFrame:
    """Of the instances that share a name, the one with the latest run comes first."""
    pair = ["instance_name", "instance_hash"]
    named = runs.assign(instance_hash=runs["instance_hash"].astype(object).fillna(""))
    versions = named.drop_duplicates(pair, keep="last")[::-1]
    names = versions["instance_name"]
    versions = versions.loc[sorted(names.index, key=lambda row: natural_order(names[row]))]
    about = versions[pair].assign(instance_order=range(len(versions)))
    read = versions[versions["instance_hash"] != ""]
    about["instance_label"] = about["instance_name"]
    about.loc[read.index, "instance_label"] = labels.label_instances(read, published.index)
    added = ["instance_label", "instance_order"]
    runs[added] = named[pair].merge(about, "left", pair)[added]

    latest = about.loc[read.index].groupby("instance_name")["instance_order"].min()
    runs["is_outdated"] = runs["instance_order"] > runs["instance_name"].map(latest)

    instances = runs.dropna(subset="instance_hash").drop_duplicates("instance_hash", keep="last")
    draws = [
        f"{options['instance']} {options['instance.seed']}"
        if is_generated(options)
        else sketches[key].draw or digest
        for key, digest, options in instances[["key", "instance_hash", "instance_options"]].values
    ]
    about = pd.DataFrame(index=instances["instance_hash"])
    about["instance_class"] = labels.label_classes(instances)
    about["draw"] = pd.factorize(np.array(draws, dtype=object))[0]
    own = [sketches[key] for key in instances["key"]]
    about["vehicle_cost"] = [sketch.vehicle_cost for sketch in own]
    about["has_vehicle_cost"] = [any(sketch.vehicle_costs or ()) for sketch in own]
    for name in about:
        runs[name] = runs["instance_hash"].map(about[name])
    return runs


def _lifted_limits(
    options: Mapping[str, Any], instance_hash: str, solved: Path, authors: str
) -> dict[str, float]:
    """The ``instance.*`` options that were ``inf``, which older records hold as null.

    ``solved`` is the run's instance file. ``authors`` are those of a benchmark of its name.
    """
    if "instance.encoding" in options:  # records with this key hold "inf" themselves
        return {}
    unset = [name for name in _LIMITS if options.get(f"instance.{name}", 0) is None]
    lifted = _by_source(options, unset, instance_hash) if unset else ()
    if lifted is None and authors.startswith("Cordeau"):  # each of these has both limits
        with suppress(OSError):
            content = solved.read_bytes()
            lifted = tuple(n for n in unset if n != "penalty" and f'"{n}"'.encode() not in content)
    return {f"instance.{name}": math.inf for name in lifted or ()}


def _by_source(
    options: Mapping[str, Any], unset: list[str], instance_hash: str
) -> tuple[str, ...] | None:
    """The limits that must be infinite to give the run's hash. None if the source has changed."""
    path = options.get("instance.path")
    source = plugin_files("instance").get("file" if path else options.get("instance", ""))
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if source is None or (path and not Path(str(path)).expanduser().is_file()):
            return None
        node = read_config(source)
        for key, value in options.items():
            match key.split(".", 2):
                case [_, "columns", column]:
                    node["columns"] = node.get("columns", {}) | {column: value}
                case [_, name] if name in node:
                    node[name] = value

        def load(lifted: tuple[str, ...]) -> Any:
            values = node | dict.fromkeys(lifted, math.inf)
            return build(Choice.of("instance", source.stem, values)).load()

        if (plain := load(())).hash == instance_hash:
            return ()
        present = [name for name in unset if name.replace("penalty", "optional") in plain.features]
        for size in range(1, len(present) + 1):
            for lifted in combinations(present, size):
                if load(lifted).hash == instance_hash:
                    return lifted
    return None
