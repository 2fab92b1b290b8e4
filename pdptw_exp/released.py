"""Keeps the modules and attributes of earlier releases working under their former names."""

import sys
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from operator import attrgetter
from types import ModuleType
from typing import Any, TypeVar

_FORMER_MODULES = {
    "backends.options": ("backends.highs_options", "backends.own_options", "backends.scip_options"),
    "backends.program": ("backends.program_rows",),
    "modelling.side_constraints": tuple(
        f"modelling.side_constraints.{name}"
        for name in ("duration", "lifo", "loads", "optional", "ride")
    ),
    "modelling.strengthen": ("modelling.strengthen.switches",),
    "plugins.formulations.branch_and_cut": ("plugins.formulations.branch_and_cut.model",),
    "plugins.solvers.cvxpy": ("plugins.solvers.cvxpy.backend",),
    "plugins.solvers.scip": ("plugins.solvers.scip.backend",),
    "problem.cut": ("modelling.strengthen.cut",),
    "routing.kernels": ("routing.kernels.bit_sets", "routing.kernels.compiling"),
    "routing.local_search.search": ("routing.local_search.from_scratch",),
    "separation.capacity": ("modelling.strengthen.capacity",),
    "separation.paths": ("modelling.strengthen.paths",),
    "separation.precedence": ("modelling.strengthen.precedence",),
}
_MOVED_MODULES = {
    f"pdptw_exp.{former}": f"pdptw_exp.{name}"
    for name, formers in _FORMER_MODULES.items()
    for former in formers
}
_RENAMED = {
    "penalty": "cut_duals",
    "within": "restricted_to",
    "below": "fixed_by_reduced_cost",
    "is_slow": "strategy.searches_while_pricing",
    "is_guided": "strategy.defers_fleet_bound",
    "has_core": "strategy.has_reduced_graph",
}
_Class = TypeVar("_Class", bound=type)


class _MovedModules:
    """A finder and loader for Python's import system."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED_MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED_MODULES[module.__name__])


def former_strategy(pricer: Any) -> dict[str, Any]:
    """The fields of a ``Strategy``, for an outside pricer that has only the former flags."""
    stabilisation = 2 if pricer.is_guided else int(pricer.routes is None)
    return {"stabilisation": stabilisation, "has_reduced_graph": pricer.has_core}


def with_former_names(kind: _Class) -> _Class:
    """Lets a class's attributes, and its constructor's arguments, go by their former names too."""
    for former, name in _RENAMED.items():
        first = name.partition(".")[0]
        if hasattr(kind, first) or first in kind.__annotations__:
            setattr(kind, former, property(attrgetter(name)))
    construct = kind.__init__  # type: ignore[misc]

    @wraps(construct)
    def renaming(self: object, *values: object, **named: object) -> None:
        former = {_RENAMED[name]: named.pop(name) for name in named.keys() & _RENAMED}
        construct(self, *values, **named | former)

    kind.__init__ = renaming  # type: ignore[misc]
    return kind


def find_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())
