"""One run as it is asked for: plain data, which can be sent to another machine."""

import hashlib
import inspect
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from ..contracts import Limits
from ..loading.catalogue import SEARCH_DEFAULTS, plugin_groups
from ..names import leaves
from ..problem.errors import InputError
from .options import checked
from .processes import Isolation

UNSTATED = SEARCH_DEFAULTS | {"certificate": False, "start": None}
"""The values of the keys that a record's config may lack."""

RULE_KEYS = "instance.rules."
NO_OPTIONS = "{}"
"""What a record's config holds for a rule that is added as it is."""

_COMMAND = "pdptw_exp.plugins.formulations.command.Command"
_LONGEST_RULE_OPTION = 80
_built_in_groups = cache(plugin_groups)


class BrokenJobError(InputError):
    """A plugin or an instance cannot be loaded. The other jobs of a sweep go on."""


@dataclass(frozen=True)
class Choice:
    """A plugin as configured. ``node`` is the JSON text of its ``_target_`` and options."""

    group: str
    name: str
    node: str

    @classmethod
    def of(cls, group: str, name: str, values: Mapping[str, Any]) -> "Choice":
        return cls(group, name, json.dumps(values, sort_keys=True))

    @property
    def key(self) -> str:
        """Where its options are in the config."""
        named = {"cuts": f"cuts.{self.name}", "rules": RULE_KEYS + self.name}
        return named.get(self.group, self.group)

    @property
    def values(self) -> dict[str, Any]:
        return json.loads(self.node)

    def options(self) -> dict[str, Any]:
        """The options under dotted keys."""
        values = self.values
        if self.group == "instance" and isinstance(values.get("rules"), dict):
            values["rules"] = {name: _in_brief(each) for name, each in values["rules"].items()}
        return {key: value for key, value in leaves(values) if not key.endswith("_target_")}

    def modules(self) -> list[str]:
        """The modules that the plugin and its parts are in."""
        return [str(target).rpartition(".")[0] for target in _targets(self.values)]

    @cached_property
    def is_command(self) -> bool:
        return self.values.get("_target_") == _COMMAND

    @cached_property
    def is_outside(self) -> bool:
        """Whether it, one of its parts or the program that it runs is not from this package."""
        return self.is_command or any(m.partition(".")[0] != "pdptw_exp" for m in self.modules())


@dataclass(frozen=True)
class Settings:
    """The plain keys at the root of the config that affect a result."""

    seed: int
    preprocess: Literal["full", "none"]
    warm_start: str
    lp_bound: bool
    certificate: bool = field(default=False, kw_only=True)
    start: str | None = field(default=None, kw_only=True)

    def stated(self) -> dict[str, Any]:
        """A later key is left out at its default, as in records from before it existed."""
        return {key: v for key, v in asdict(self).items() if key not in UNSTATED or v}


@dataclass(frozen=True)
class Job:
    """``parts`` are the group and name of each choice that a plugin takes as ``${GROUP}``.
    ``branching`` is None for the default rule, with which every formulation runs. ``rules`` are
    those of the instance, once it has been read. ``start_file`` is where ``settings.start`` is now.
    ``original`` is the instance's own file, for a program that asks for it.

    The modules beside ``config_dirs`` are importable only where an outside plugin is loaded.
    Elsewhere a library might take a plugin called ``mosek.py`` for the optional package.
    """

    instance: Choice
    formulation: Choice
    solver: Choice
    heuristic: Choice
    parts: tuple[tuple[str, str], ...]
    settings: Settings
    limits: Limits
    grace: float
    isolation: Isolation
    mps: bool
    force: bool
    experiment: str
    output_dir: Path
    config_dirs: tuple[Path, ...] = ()
    cuts: tuple[Choice, ...] = ()
    branching: Choice | None = None
    rules: tuple[Choice, ...] = ()
    start_file: Path | None = None
    original: Path | None = None

    @property
    def methods(self) -> tuple[Choice, ...]:
        """The plugins that solve."""
        rules = [self.branching] if self.branching else []
        return self.formulation, self.solver, self.heuristic, *self.cuts, *rules

    @property
    def check_seconds(self) -> float:
        """The time that the check of its certificate may take, off the clock."""
        return max(3 * self.limits.time, 300.0) if self.settings.certificate else 0.0

    def with_plugins(self, choices: Sequence[Choice]) -> "Job":
        """The job with these plugins in their groups, and with no other cut families."""
        others: dict[str, Any] = {each.group: each for each in choices if each.group != "cuts"}
        return replace(self, cuts=tuple(c for c in choices if c.group == "cuts"), **others)

    def config(self) -> dict[str, Any]:
        """Every option that affects the result, under the key that sets it."""
        config: dict[str, Any] = {}
        for choice in (self.instance, *self.methods):
            config[choice.group] = choice.name
            for key, value in choice.options().items():
                is_shared = key.partition(".")[0] in dict(self.parts)
                if choice is self.instance and value == math.inf:
                    value = "inf"  # strict JSON would make it null, which means "not changed"
                config[key if is_shared else f"{choice.key}.{key}"] = value
        if len(self.cuts) > 1:
            config["cuts"] = f"[{','.join(family.name for family in self.cuts)}]"
        config |= {k: v for k, v in SEARCH_DEFAULTS.items() if k not in config} | dict(self.parts)
        limits = {f"limits.{key}": value for key, value in self.set_limits().items()}
        return config | self.settings.stated() | limits

    def set_limits(self) -> dict[str, Any]:
        """A limit that is not set is left out, as it is in records from before it existed."""
        return {key: value for key, value in asdict(self.limits).items() if value is not None}


def chosen_families(config: Mapping[str, Any]) -> list[str]:
    """The names of the cut families in a record's config."""
    names = str(config.get("cuts", "none"))
    return [] if names == "none" else names.strip("[]").split(",")


@cache
def build(choice: Choice) -> Any:
    """Imports and constructs the plugin. The command's own process uses ``plugin_facts``."""
    return _built(choice.values, choice, f"{choice.key}.")


@cache
def normalised(choice: Choice) -> Choice:
    """The choice with its options checked, and each number in the type that the plugin declares."""
    try:
        build(choice)
    except BrokenJobError:
        return choice
    values = choice.values
    target = values.pop("_target_")
    kind, prefix = _imported(target, choice), f"{choice.key}."
    typed = values | checked(kind, _own(choice, values, prefix), prefix)
    plain = {key: str(value) if isinstance(value, Path) else value for key, value in typed.items()}
    return Choice.of(choice.group, choice.name, {"_target_": target} | plain)


def has_option(choice: Choice, name: str) -> bool:
    """Imports the plugin."""
    return name in inspect.signature(_imported(choice.values["_target_"], choice)).parameters


def described(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _built(node: Any, choice: Choice, prefix: str) -> Any:
    if not isinstance(node, dict) or "_target_" not in node:
        return node
    target = _imported(node["_target_"], choice)
    options = {
        key: _built(value, choice, f"{key}." if key in _built_in_groups() else f"{prefix}{key}.")
        for key, value in _own(choice, node, prefix).items()
        if key != "_target_"
    }
    try:
        return target(**checked(target, options, prefix))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{choice.group}={choice.name}: {described(error)}") from error


def _own(choice: Choice, options: dict[str, Any], prefix: str) -> dict[str, Any]:
    """A source need not know of ``instance.rules``: the reader then adds them to its instance."""
    if prefix != "instance." or has_option(choice, "rules"):
        return options
    return {key: value for key, value in options.items() if key != "rules"}


def _targets(node: Any) -> Iterator[Any]:
    for key, value in node.items() if isinstance(node, dict) else ():
        yield from [value] if key == "_target_" else _targets(value)


def _in_brief(options: Any) -> Any:
    """A rule's options with one short value each. A long one, such as a matrix, is its digest."""

    def brief(value: Any) -> Any:
        if len(text := json.dumps(value, ensure_ascii=False)) > _LONGEST_RULE_OPTION:
            return f"#{hashlib.sha256(ascii(text).encode()).hexdigest()[:8]}"
        return text if isinstance(value, dict) else value

    if not isinstance(options, dict):
        return options
    return {key: brief(value) for key, value in options.items()} or NO_OPTIONS


def _imported(target: str, choice: Choice) -> Any:
    module, _, attribute = str(target).rpartition(".")
    try:
        return getattr(import_module(module), attribute)
    except (Exception, SystemExit) as error:
        plugin = "the rule " if choice.group == "rules" else f"{choice.group}="
        message = f"{plugin}{choice.name}: cannot import {target}: {described(error)}"
        raise BrokenJobError(message) from error
