"""Reads a plugin's optional hooks, as ``contracts`` declares them."""

import warnings
from collections.abc import Collection, Set
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from inspect import isroutine
from typing import TypeVar

from ..contracts import FormulationHooks, Hooks, MethodHooks
from ..problem.errors import InputError
from ..problem.instance import FEATURES, RULES, Instance
from .catalogue import exposed_folders, plugin_files

Declared = TypeVar("Declared", bound=Hooks)

_KINDS = {FormulationHooks: "a formulation with build()", MethodHooks: "a method with solve()"}


def hooks_of(plugin: object, kind: type[Declared]) -> Declared:
    """The plugin's own hooks, and the defaults for those that it lacks."""
    found = {name: getattr(plugin, name, None) for name in _names(kind)}
    return kind(**{name: hook for name, hook in found.items() if hook is not None})


def extra_modules(plugin: object) -> list[str]:
    """Those of a plugin, and of the plugins among its options."""
    modules = list(hooks_of(plugin, Hooks).extra_modules())
    return modules + [module for part in _parts(plugin) for module in extra_modules(part)]


def unsupported(plugin: object, instance: Instance) -> list[str]:
    """The instance's side constraints and rules that a plugin does not handle, for a message."""
    # On a plain instance only a set is read, as a plugin may mean something else by the name.
    if not instance.features and not isinstance(getattr(plugin, "supports", None), Set):
        return []
    handled = supported(plugin, instance.rules)
    lacking = [name for name in FEATURES if name in instance.features - handled]
    by_name = handled - {*FEATURES, RULES}  # a rule that is called lifo may mean anything
    rules = [] if takes_rules(plugin) else [name for name in instance.rules if name not in by_name]
    return lacking + [f"the rule {name}" for name in rules]


def takes_rules(plugin: object) -> bool:
    """Code that was written without rules in mind may exclude the only routes that obey them."""
    for kind in type(plugin).__mro__:
        if "takes_rules" in vars(kind) or "takes_rules" in getattr(plugin, "__dict__", ()):
            parts = (part for part in _parts(plugin) if hasattr(part, "supports"))
            return hooks_of(plugin, Hooks).takes_rules and all(map(takes_rules, parts))
        if any(isroutine(each) and name[:2] != "__" for name, each in vars(kind).items()):
            break
    return False


def supported(plugin: object, rules: Collection[str] = ()) -> frozenset[str]:
    """What a plugin declares for the code that it runs, as far as its parts allow it.

    Beside the side constraints it may name these rules, and any that has a file.
    """
    declared = hooks_of(plugin, Hooks).supports
    is_set = isinstance(declared, Collection) and not isinstance(declared, str)
    if not is_set or set(declared) - {*FEATURES, *rules}:
        folders = [[folder] for folder in exposed_folders()] or [[]]
        known = {name: None for each in folders for name in plugin_files("rules", each)}
        if not is_set or set(declared) - {*FEATURES, *rules, *known}:
            raise InputError(
                f"{type(plugin).__name__}.supports must be a set out of {', '.join(FEATURES)}"
                f" and the rules {', '.join(known)}, not {declared!r}"
            )
    for kind in type(plugin).__mro__:
        if "supports" in vars(kind) or "supports" in getattr(plugin, "__dict__", ()):
            break
        if vars(kind).keys() & {"build", "solve", "relaxation", "search"}:
            return frozenset()
    parts = (part for part in _parts(plugin) if hasattr(part, "supports"))
    handled = frozenset(declared)
    for part in parts:
        handled &= supported(part, rules) | (handled - {*FEATURES} if takes_rules(part) else set())
    return handled


def warn_of_unused_hooks(plugin: object, kind: type[Hooks]) -> None:
    """Names each attribute that looks like a hook but is never called.

    It is no error, as the attribute may be the plugin's own helper.
    """
    lacking = [name for name in _names(kind) if not hasattr(plugin, name)]
    options = _names(plugin) if is_dataclass(plugin) else []
    for name in dir(plugin):
        if name.startswith("_") or name in _names(kind):
            continue
        where = f"{type(plugin).__name__}.{name}"
        owners = [text for other, text in _KINDS.items() if name in _names(other)]
        if owners and kind in _KINDS and name not in options:
            warnings.warn(f"{where} is not used: it is a hook of {owners[0]}", stacklevel=2)
        elif close := get_close_matches(name.lower(), lacking, n=1, cutoff=0.8):
            warnings.warn(f"{where} is no hook: did you mean {close[0]}?", stacklevel=2)


def _parts(plugin: object) -> list[object]:
    """The plugins among its options."""
    options = (
        getattr(plugin, name, None) for name in (_names(plugin) if is_dataclass(plugin) else ())
    )
    return [part for part in options if is_dataclass(part) and not isinstance(part, type)]


def _names(declared: object) -> list[str]:
    return [field.name for field in fields(declared)]  # type: ignore[arg-type]
