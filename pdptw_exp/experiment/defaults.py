"""The defaults in the built-in config files, by which a run is named for what was changed."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from ..loading.catalogue import SEARCH_DEFAULTS, plugin_files
from ..loading.config_files import read_config_file
from .job import Choice, chosen_families, leaves

SOLVER_OPTIONS = "solver.options."


def defaults_for(config: Mapping[str, Any]) -> dict[str, Any]:
    """The default of each option in a record's config. Those of outside plugins are not known."""
    root, choices = _root()
    defaults = root | choices | SEARCH_DEFAULTS
    for group in choices:
        defaults |= _plugin(group, str(config.get(group)))
    for name in chosen_families(config):
        defaults |= _plugin("cuts", name)
    return defaults | {key: None for key in config if key.startswith(SOLVER_OPTIONS)}


@cache
def _root() -> tuple[dict[str, Any], dict[str, str]]:
    """The plain keys, and the choice in each group."""
    values = _read(Path(str(files("pdptw_exp.conf") / "config.yaml")))
    groups = [entry for entry in values.pop("defaults") if isinstance(entry, dict)]
    return dict(leaves(values)), {k: v for entry in groups for k, v in entry.items() if v}


@cache
def _plugin(group: str, name: str) -> dict[str, Any]:
    path = plugin_files(group).get(name)
    return dict(leaves(_read(path), f"{Choice(group, name, '').key}.")) if path else {}


def _read(path: Path) -> Any:
    return OmegaConf.to_container(read_config_file(path).config)
