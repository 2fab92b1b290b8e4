"""Reads a plugin's optional hooks, as ``contracts`` declares them."""

import warnings
from collections.abc import Collection
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from typing import TypeVar

from ..contracts import FormulationHooks, Hooks, MethodHooks
from ..problem.errors import InputError
from ..problem.instance import FEATURES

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


def unsupported(plugin: object, features: frozenset[str]) -> frozenset[str]:
    """With no feature to ask about, ``supports`` is not read: a plugin may mean otherwise by it."""
    return features and features - supported(plugin)


def supported(plugin: object) -> frozenset[str]:
    """The features that a plugin declares for the code that it runs, and its parts allow."""
    declared = hooks_of(plugin, Hooks).supports
    is_set = isinstance(declared, Collection) and not isinstance(declared, str)
    if not is_set or not set(declared) <= set(FEATURES):
        raise InputError(
            f"{type(plugin).__name__}.supports must be a set out of {', '.join(FEATURES)},"
            f" not {declared!r}"
        )
    for kind in type(plugin).__mro__:
        if "supports" in vars(kind) or "supports" in getattr(plugin, "__dict__", ()):
            break
        if vars(kind).keys() & {"build", "solve", "relaxation", "search"}:
            return frozenset()
    parts = (part for part in _parts(plugin) if hasattr(part, "supports"))
    return frozenset(declared).intersection(*map(supported, parts))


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
