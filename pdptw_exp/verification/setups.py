"""The settings under which each kind of plugin is tried, by the config keys that choose them."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ..contracts import Backend, Method
from ..problem.errors import InputError
from ..solving.setup import Setup

Setups = dict[str, Setup]

# The options of the built-in methods by which a search may find the optimum without its tree.
_SHORTCUTS = (
    "local_search",
    "diving",
    "enumeration_labels",
    "integer_master_routes",
    "upper_bound",
)


def setups_for(
    kind: str, name: str, plugin: Any, backends: Mapping[str, Backend], built_in: Callable[..., Any]
) -> tuple[Setups, Setups]:
    """Those for the tiny instances, and those for the tree instances."""
    if not backends:
        raise InputError("verifying needs a solver")
    if kind == "formulation":
        return _on_each_solver(plugin, backends)
    roles: dict[str, Any] = {"cuts": {name: plugin}, "branching": (name, plugin)}
    chosen = {kind: roles[kind]} if kind in roles else {}  # a rule comes with the instance

    def host(formulation: str, solver: int = 0, preprocess: str = "full") -> tuple[str, Setup]:
        method, (key, backend) = built_in("formulation", formulation), [*backends.items()][solver]
        setup = Setup(method, backend, preprocess=preprocess == "full", **chosen)
        return f"formulation={formulation} solver={key} preprocess={preprocess}", setup

    tiny = _without_shortcuts(*host("set_partitioning"))
    if kind == "rules":
        tiny |= dict([host("set_partitioning"), host("three_index", solver=-1)])
    if kind == "cuts":
        compact = dict([host("two_index_fmm", preprocess="none"), host("three_index")])
        tiny = compact | _without_shortcuts(*host("branch_and_cut", solver=-1)) | tiny
    return tiny, tiny | dict([host("set_partitioning")])


def _on_each_solver(method: Any, backends: Mapping[str, Backend]) -> tuple[Setups, Setups]:
    tiny = {
        f"solver={name} preprocess={word}": Setup(method, backend, preprocess=word == "full")
        for name, backend in backends.items()
        for word in ("full", "none")
    }
    settings, first = next(iter(tiny.items()))
    # A model's tree is its solver's, but an iterative method has its own.
    tree = {settings: first} if isinstance(method, Method) else dict(list(tiny.items())[::2])
    tiny[f"{settings} warm_start=pyvrp"] = replace(first, warm_start=True)
    return tiny, _without_shortcuts(settings, first) | tree


def _without_shortcuts(settings: str, setup: Setup) -> Setups:
    """A search that loses part of its tree is still right where a heuristic found the optimum."""
    bare = copy.copy(setup.formulation)
    options = getattr(bare, "__dict__", {})
    # In another method, a switch that is called cuts may be needed for feasibility.
    for name in (*_SHORTCUTS, *["cuts"] * ("enumeration_labels" in options)):
        if isinstance(options.get(name), int) and options[name]:
            options[name] = type(options[name])(0)
            settings += f" formulation.{name}={str(options[name]).lower()}"
    return {settings: replace(setup, formulation=bare)}
