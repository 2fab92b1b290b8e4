"""Finds plugins by the YAML files that name them, for use without Hydra."""

from collections.abc import Sequence
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from .problem.errors import InputError


def plugin_files(group: str, config_dirs: Sequence[Path] = ()) -> dict[str, Path]:
    """The YAML file of each choice in a config group, the built-in ones first."""
    found: dict[str, Path] = {}
    for folder in (Path(str(files("pdptw_exp.conf"))), *config_dirs):
        for path in sorted((folder / group).glob("*.yaml")):
            if found.setdefault(path.stem, path) != path:
                raise InputError(f"{path} is shadowed by {found[path.stem]}: rename it")
    return found


def load_plugin(group: str, name: str, /, config_dirs: Sequence[Path] = (), **options: Any) -> Any:
    """The plugin with its file's options, overridden by those given.

    An option that refers to another part of the config is left at its class's default.
    """
    choices = plugin_files(group, config_dirs)
    if name not in choices:
        raise InputError(f"there is no {group} {name!r}: choose from {', '.join(choices)}")
    config = OmegaConf.load(choices[name])
    plain: Any = OmegaConf.to_container(config)
    own = {
        key: value for key, value in plain.items() if not OmegaConf.is_interpolation(config, key)
    }
    module, _, attribute = own.pop("_target_").rpartition(".")
    return getattr(import_module(module), attribute)(**own | options)
