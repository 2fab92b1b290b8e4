"""Finds plugins by the YAML files that name them, and reads those without Hydra."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf

from ..problem.errors import InputError
from .config_files import config_text, read_config_file

AnyPath = str | PathLike[str]
KINDS = ("formulation", "solver", "instance", "heuristic")
"""The config groups from which each run has one plugin."""

DEFAULT_BRANCHING = "long_arcs"
"""A search branches by this rule unless it is given another."""
SEARCH_DEFAULTS = {"cuts": "none", "branching": DEFAULT_BRANCHING}
"""What a record's config says of a run that chooses neither. Older records lack these keys."""

_BUILT_IN = Path(str(files("pdptw_exp.conf")))
_exposed: list[Path] = []


def plugin_groups(config_dirs: Sequence[Path] = ()) -> list[str]:
    """The kinds, and each other group of classes, which a plugin takes as ``GROUP: ${GROUP}``."""
    paths = (
        path for folder in (_BUILT_IN, *config_dirs) for path in sorted(folder.glob("*/[!.]*.yaml"))
    )
    parts = (path.parent.name for path in paths if _names_a_class(path))
    return list(dict.fromkeys([*KINDS, *parts]))


def expose(config_dirs: Iterable[Path]) -> None:
    """Makes the modules beside each config folder importable, behind the installed ones."""
    for folder in config_dirs:
        sys.path += [str(folder.parent)] if str(folder.parent) not in sys.path else []
        _exposed[:] = [folder, *(each for each in _exposed if each != folder)]


def exposed_folders() -> list[Path]:
    """The config folders that this process has been given, the latest first."""
    return list(_exposed)


def plugin_files(group: str, config_dirs: Sequence[Path] = ()) -> dict[str, Path]:
    """The YAML file of each choice in a config group, the built-in ones first."""
    found: dict[str, Path] = {}
    for folder in (_BUILT_IN, *config_dirs):
        for path in sorted((folder / group).glob("[!.]*.yaml")):
            if found.setdefault(path.stem, path) != path:
                raise InputError(f"{path} is shadowed by {found[path.stem]}: rename it")
    return found


def config_dirs(config_dir: AnyPath | None) -> list[Path]:
    """The user's config folder, if there is one. The modules beside it become importable."""
    if config_dir is None:
        return []
    folder = Path(config_dir).expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"there is no config folder {config_dir}")
    if (folder / "conf").is_dir() and not any(
        (folder / group).is_dir() for group in plugin_groups()
    ):
        raise InputError(f"{config_dir} holds no configs: did you mean {Path(config_dir, 'conf')}?")
    expose([folder])
    return [folder]


def read_config(path: Path) -> dict[str, Any]:
    """A plugin's file as it is written, its references to other keys left unresolved."""
    config = read_config_file(path).config
    if not isinstance(config, DictConfig) or "_target_" not in config:
        raise InputError(f"{path} names no class: it needs a line `_target_: module.Class`")
    values: Any = OmegaConf.to_container(config)
    return values


def configured(group: str, name: str, folders: list[Path], options: dict[str, Any]) -> Any:
    """A plugin's config with these options. One that refers to a run's keys keeps its default."""
    if group not in (groups := plugin_groups(folders)):
        raise InputError(f"there is no group {group!r}: choose from {', '.join(groups)}")
    choices = plugin_files(group, folders)
    if name not in choices:
        raise InputError(f"there is no {group} {name!r}: choose from {', '.join(choices)}")
    written = read_config(choices[name])
    values = {key: value for key, value in written.items() if "${" not in str(value)}
    for key, value in options.items():
        if written.get(key) == f"${{{key}}}" and key in groups and isinstance(value, str):
            values[key] = configured(key, value, folders, {})
        else:
            values[key] = _plain(value, f"{group}.{key}")
    return values


def _plain(value: Any, key: str) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, bool | int | float | str | PathLike | None):
        return str(value) if isinstance(value, PathLike) else value
    raise InputError(f"{key} takes numbers, text, lists or dicts, not {value!r}")


def _names_a_class(path: Path) -> bool:
    """An unreadable file is an error only for a command that chooses it."""
    try:
        return re.search(r"(?m)^_target_[ \t]*:", config_text(path)) is not None
    except (InputError, OSError):
        return False


@cache
def written_configs(group: str, config_dirs: tuple[Path, ...] = ()) -> dict[str, Any]:
    """The content of each readable file of a group. The group "" holds the root config."""
    configs = {}
    for name, path in plugin_files(group, config_dirs).items():
        with suppress(InputError, OSError):
            if isinstance(config := read_config_file(path).config, DictConfig):
                configs[name] = OmegaConf.to_container(config)
    return configs
