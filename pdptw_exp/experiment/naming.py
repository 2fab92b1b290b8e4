"""The names of a run's instance and method, and the defaults that such names leave out."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from itertools import pairwise
from pathlib import PureWindowsPath
from typing import Any

from ..formats.draft import Options
from ..loading.catalogue import SEARCH_DEFAULTS, written_configs
from ..names import leaves, readable
from .credentials import hints_at_credential
from .job import NO_OPTIONS, RULE_KEYS, Choice, chosen_families

SOLVER_OPTIONS = "solver.options."
_WITHOUT_SOLVER = ("pyvrp", "cp_sat", "ruin_recreate", "vroom", "command")
_SHARED = {field.name for field in fields(Options)}
_FILES = ("fleet", "distance", "time")
_READING = ("path", "columns", "sheets", "encoding")
_FILLED_IN = re.compile(r"(?:\S+=)?\{(?:instance|solution|seconds|seed)\}")
_LONGEST_WORD = 40
_ROOT = r"[~/\\]|[A-Za-z]:[/\\]"


def instance_label(name: str, config: Mapping[str, Any]) -> str:
    """The name with each option that has changed the instance, as in ``a2-16 max_ride=inf``."""
    return " ".join([name, *instance_changes(config).values()])


def instance_changes(config: Mapping[str, Any]) -> dict[str, str]:
    """The words for each such option, by its key in the config.

    A generator's own options are in the name that it gives. Those that only say how to read the
    instance are left out, and so are credentials and folders, as names are passed on.
    """
    changes = {}
    for key, value in sorted(config.items()):
        group, _, option = key.partition(".")
        if key.startswith(RULE_KEYS):
            words = key.removeprefix(RULE_KEYS)
            if value != NO_OPTIONS and not hints_at_credential(words.partition(".")[2]):
                words += f"={_shown(option, value)}"
            changes[key] = readable(words)
            continue
        if group != "instance" or not option or value in (None, {}):
            continue
        if is_generated(config):
            is_change = option in _SHARED and option != "requests"
        else:
            is_change = option.partition(".")[0] not in _READING and not hints_at_credential(option)
        if is_change:
            changes[key] = readable(f"{option}={_shown(option, value)}")
    return changes


def _shown(option: str, value: Any) -> str:
    """A Windows path is split at either kind of slash."""
    is_path = option in _FILES or (isinstance(value, str) and re.match(_ROOT, value))
    return PureWindowsPath(str(value)).name if is_path else typed(value)


def is_generated(config: Mapping[str, Any]) -> bool:
    return "instance" in config and config.get("instance.seed") is not None


def method_label(run: Mapping[str, Any], separator: str = " ") -> str:
    """The formulation of a record or a config, and its solver if it uses one."""
    return separator.join([run["formulation"], *[run["solver"]] * uses_solver(run)])


def uses_solver(run: Mapping[str, Any]) -> bool:
    """An outside method uses none if its record has routes, but no model was ever compiled."""
    if run["formulation"] in written_configs("formulation"):
        return run["formulation"] not in _WITHOUT_SOLVER
    if _is_argv(run.get("config", run).get("formulation.argv")):
        return False
    stages = run.get("seconds", {})
    return not run.get("routes") or "preprocess" not in stages or "compile" in stages


def typed(value: Any) -> str:
    """A value as it is typed on the command line, but a program's words in brief."""
    if _is_argv(value):
        return _in_brief(json.loads(value) if isinstance(value, str) else value)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return json.dumps(value) if value is None or isinstance(value, bool | list) else str(value)


def _is_argv(value: Any) -> bool:
    """Whether it is the words of ``formulation=command``, as a list or its JSON text."""
    if isinstance(value, str) and value.startswith("["):
        with suppress(ValueError):
            value = json.loads(value)
    return isinstance(value, list) and any("{solution}" in str(word) for word in value)


def _in_brief(argv: list[Any]) -> str:
    """As ``[julia,alns.jl,--fast]``: without placeholders, credentials and their flags."""
    kept: list[str] = []
    for before, word in pairwise(["", *map(str, argv)]):
        flag = before if re.fullmatch(r"-[^=]+", before) else ""
        if _FILLED_IN.fullmatch(word) or hints_at_credential(flag):
            del kept[len(kept) - (kept[-1:] == [flag]) :]
        elif not (word.startswith("-") and "=" in word and hints_at_credential(word)):
            kept.append(word)
    words = (" ".join(_short_path(word).split()) for word in kept)
    return f"[{','.join(w[:_LONGEST_WORD] + '...' * (len(w) > _LONGEST_WORD) for w in words)}]"


def _short_path(word: str) -> str:
    """Builds of one program mostly differ in their folder."""
    if not re.match(_ROOT, word):
        return word.removeprefix("./")
    path = PureWindowsPath(word)
    return path.name if path.suffix or path.parent.name == "bin" else "/".join(path.parts[-2:])


def defaults_for(config: Mapping[str, Any]) -> dict[str, Any]:
    """The default of each option in a record's config. Those of outside plugins are not known."""
    root = written_configs("")["config"]
    groups = (entry for entry in root["defaults"] if isinstance(entry, dict))
    choices = {group: name for entry in groups for group, name in entry.items() if name}
    chosen = [Choice(group, str(config.get(group)), "") for group in choices]
    defaults = dict(leaves(root)) | choices | SEARCH_DEFAULTS
    for each in (*chosen, *(Choice("cuts", name, "") for name in chosen_families(config))):
        defaults |= leaves(written_configs(each.group).get(each.name, {}), f"{each.key}.")
    return defaults | {key: None for key in config if key.startswith(SOLVER_OPTIONS)}
