"""The defaults in the built-in config files, by which a run is named for what was changed."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from ..loading.catalogue import plugin_files
from ..loading.config_files import read_config_file

SOLVER_OPTIONS = "solver.options."


def defaults_for(config: Mapping[str, Any]) -> dict[str, Any]:
    """The default of each option in a record's config. Those of outside plugins are not known."""
    root, choices = _root()
    defaults = root | choices
    for group in choices:
        defaults |= _plugin(group, str(config.get(group)))
    return defaults | {key: None for key in config if key.startswith(SOLVER_OPTIONS)}


@cache
def _root() -> tuple[dict[str, Any], dict[str, str]]:
    """The plain keys, and the choice in each group."""
    values = _read(Path(str(files("pdptw_exp.conf") / "config.yaml")))
    groups = [entry for entry in values.pop("defaults") if isinstance(entry, dict)]
    return dict(_leaves(values, "")), {k: v for entry in groups for k, v in entry.items() if v}


@cache
def _plugin(group: str, name: str) -> dict[str, Any]:
    path = plugin_files(group).get(name)
    return dict(_leaves(_read(path), f"{group}.")) if path else {}


def _read(path: Path) -> Any:
    return OmegaConf.to_container(read_config_file(path).config)


def _leaves(values: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
