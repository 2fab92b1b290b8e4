"""What Hydra lacks for ``cuts`` and ``branching``: lists of plugins, and options for some of them.

Each chosen cut family is composed under ``cuts.NAME``: see ``config_source``.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

from ...loading.catalogue import DEFAULT_BRANCHING, SEARCH_DEFAULTS, written_configs
from ...names import leaves
from ...problem.errors import InputError
from ..options import refuse_unknown


def choice_line(override: Override, options: Sequence[str]) -> str:
    """The override as Hydra needs it. Other groups' overrides are left as they are."""
    group, value, line = override.key_or_group, override.value(), override.input_line or ""
    if override.get_key_element().lstrip("+") not in SEARCH_DEFAULTS or isinstance(value, dict):
        return line
    names = [str(name) for name in (value if isinstance(value, list) else [value])]
    if names in (["None"], [SEARCH_DEFAULTS[group]]) and names[0] not in options:
        return "cuts=[]" if group == "cuts" else f"branching={DEFAULT_BRANCHING}"
    if group == "branching" and isinstance(value, list):
        raise InputError(f"{line}: a run has one rule; to compare several, use -m branching=A,B")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{line} names {repeated[0]} twice")
    return line.lstrip("+")


def unwrap_own_cuts(config: DictConfig, name: str | None) -> None:
    """A plugin with the line ``cuts: ${cuts}`` gets the chosen file itself, as from any group."""
    written: Any = OmegaConf.to_container(config)
    if name in (cuts := written.get("cuts") or {}) and _is_taken("cuts", "${cuts}", written):
        own = {key: value for key, value in cuts.pop(name).items() if value != "???"}
        config.cuts = OmegaConf.merge(own, cuts)


def place_options(
    values: dict[str, Any], rule: str | None, typed: Collection[str], folders: tuple[Path, ...]
) -> frozenset[str]:
    """Gives each option to the chosen plugins that have it. Removes and returns the other keys.

    ``typed`` are the keys of the overrides, which prevail over those of files.
    """
    cuts, branching = values.get("cuts"), values.get("branching")
    unplaced: list[str] = []
    if isinstance(cuts, dict) and "_target_" not in cuts:
        families = {k: v for k, v in cuts.items() if isinstance(v, dict) and "_target_" in v}
        for key in [key for key in cuts if key not in families]:
            value, files = cuts.pop(key), written_configs("cuts", folders)
            takers = [name for name in families if key in families[name]]
            if len(families) == 1 and not _owners(key, files):
                takers = list(families)  # its class may have an option that its file leaves out
            for name in takers:
                is_changed = families[name].get(key) != files.get(name, {}).get(key)
                if f"cuts.{name}.{key}" not in typed and (f"cuts.{key}" in typed or not is_changed):
                    families[name][key] = value
            unplaced += [] if takers else dict(leaves({key: value}, "cuts."))
    if isinstance(branching, dict) and not _is_taken("branching", branching, values):
        own = (files := written_configs("branching", folders)).get(str(rule), {"defaults": None})
        for key in branching.keys() - own.keys() if "defaults" not in own else ():
            if _owners(key, files):
                unplaced += dict(leaves({key: branching.pop(key)}, "branching."))
    return frozenset(unplaced)


def refuse_unplaced(keys: Collection[str], folders: tuple[Path, ...]) -> None:
    """``keys`` are options that no run of a command has a use for."""
    for key in sorted(keys):
        group, option, *_ = key.split(".")
        if owners := _owners(option, files := written_configs(group, folders)):
            raise InputError(f"{key} has no effect without {group}={' or '.join(owners)}")
        known = [f"{name}.{each}" for name in files for each in files[name] if each != "_target_"]
        refuse_unknown([key.removeprefix("cuts.")], known, "cuts.")


def _owners(key: str, files: dict[str, Any]) -> list[str]:
    return [name for name in files if key == name or key in files[name]]


def _is_taken(group: str, node: Any, values: dict[str, Any]) -> bool:
    return any(isinstance(each, dict) and each.get(group) == node for each in values.values())
