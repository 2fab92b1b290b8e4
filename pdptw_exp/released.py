"""Keeps the modules and attributes of earlier releases working under their former names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED_MODULES = {
    "pdptw_exp.backends.highs_options": "pdptw_exp.backends.user_options",
    "pdptw_exp.backends.own_options": "pdptw_exp.backends.user_options",
    "pdptw_exp.backends.scip_options": "pdptw_exp.backends.user_options",
    "pdptw_exp.modelling.strengthen.cut": "pdptw_exp.problem.cut",
    "pdptw_exp.modelling.strengthen.capacity": "pdptw_exp.separation.capacity",
    "pdptw_exp.modelling.strengthen.paths": "pdptw_exp.separation.paths",
    "pdptw_exp.modelling.strengthen.precedence": "pdptw_exp.separation.precedence",
}


class _MovedModules:
    """A finder and loader for Python's import system."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED_MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED_MODULES[module.__name__])


def find_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())
