"""The names of a run's instance and method, wherever they are shown."""

import json
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

from ..formats.draft import Options
from ..loading.catalogue import plugin_files
from ..names import readable

_WITHOUT_SOLVER = ("pyvrp", "cp_sat")
_SHARED = {field.name for field in fields(Options)}
_FILES = ("fleet", "distance", "time")


def instance_label(name: str, config: Mapping[str, Any]) -> str:
    """The name with each option that has changed the instance, as in ``a2-16 max_ride=inf``."""
    return " ".join([name, *instance_changes(config).values()])


def instance_changes(config: Mapping[str, Any]) -> dict[str, str]:
    """The words for each such option, by its key in the config.

    A generator's own options are in the name that it gives. ``path``, ``columns`` and
    ``encoding`` only say how to read the instance.
    """
    changes = {}
    for key, value in sorted(config.items()):
        group, _, option = key.partition(".")
        if group != "instance" or not option or value in (None, {}):
            continue
        if is_generated(config):
            is_change = option in _SHARED and option != "requests"
        else:
            is_change = option.partition(".")[0] not in ("path", "columns", "encoding")
        if is_change:
            # A Windows path is split at either kind of slash.
            shown = PureWindowsPath(str(value)).name if option in _FILES else typed(value)
            changes[key] = readable(f"{option}={shown}")
    return changes


def is_generated(config: Mapping[str, Any]) -> bool:
    return "instance" in config and config.get("instance.seed") is not None


def method_label(run: Mapping[str, Any], separator: str = " ") -> str:
    """The formulation of a record or a config, and its solver if it uses one."""
    return separator.join([run["formulation"], *[run["solver"]] * uses_solver(run)])


def uses_solver(run: Mapping[str, Any]) -> bool:
    """An outside method uses none if its record has routes, but no model was ever compiled."""
    if run["formulation"] in _built_in_formulations():
        return run["formulation"] not in _WITHOUT_SOLVER
    stages = run.get("seconds", {})
    return not run.get("routes") or "preprocess" not in stages or "compile" in stages


def typed(value: Any) -> str:
    """A value as it is typed on the command line."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return json.dumps(value) if value is None or isinstance(value, bool | list) else str(value)


@cache
def _built_in_formulations() -> frozenset[str]:
    return frozenset(plugin_files("formulation"))
