"""Finds the ``instance.*`` options that were ``inf``, which older records hold as null."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from typing import Any

from ..experiment.job import Choice, build
from ..loading.catalogue import plugin_files, read_config

_LIMITS = ("max_ride", "max_duration", "penalty")


def lifted_limits(
    options: Mapping[str, Any], instance_hash: str, solved: Path, authors: str
) -> dict[str, float]:
    """``solved`` is the run's instance file. ``authors`` are those of a benchmark of its name."""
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
