"""Exact methods for the pickup and delivery problem with time windows: see docs/api.md.

Each name is imported when it is first used, so that importing the package costs nothing.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from . import released

if TYPE_CHECKING:
    from .analysis.runs import load_runs as load_runs
    from .api import check as check
    from .api import generate as generate
    from .api import plugin as plugin
    from .api import solve as solve
    from .api import verify as verify
    from .contracts import Limits as Limits
    from .contracts import Model as Model
    from .contracts import Rows as Rows
    from .explaining.diagnosis import explain as explain
    from .formats import read_instance as read_instance
    from .formats import write_instance as write_instance
    from .plotting import route_map as route_map
    from .plotting import schedule_chart as schedule_chart
    from .problem.cut import Cut as Cut
    from .problem.errors import InputError as InputError
    from .problem.errors import UnsupportedError as UnsupportedError
    from .problem.instance import Instance as Instance
    from .problem.instance import Request as Request
    from .problem.instance import Stop as Stop
    from .problem.instance import VehicleType as VehicleType
    from .problem.instance import euclidean as euclidean
    from .problem.network import Network as Network
    from .problem.route import Route as Route
    from .problem.rule_types import Narrowing as Narrowing
    from .problem.rule_types import Pause as Pause
    from .problem.rule_types import RouteResource as RouteResource
    from .problem.rule_types import RouteTimes as RouteTimes
    from .solving.result import Result as Result
    from .sweeping import run as run

# In a checkout, conf/ and plugins/ lie beside this folder. An install puts them inside it.
if not os.path.isdir(os.path.join(__path__[0], "conf")):
    __path__ = [*__path__, os.path.dirname(__path__[0])]

released.find_moved_modules()

_EXPORTS = {
    "analysis.runs": ("load_runs",),
    "api": ("check", "generate", "plugin", "solve", "verify"),
    "contracts": ("Limits", "Model", "Rows"),
    "explaining.diagnosis": ("explain",),
    "formats": ("read_instance", "write_instance"),
    "plotting": ("route_map", "schedule_chart"),
    "problem.cut": ("Cut",),
    "problem.errors": ("InputError", "UnsupportedError"),
    "problem.instance": ("Instance", "Request", "Stop", "VehicleType", "euclidean"),
    "problem.network": ("Network",),
    "problem.route": ("Route",),
    "problem.rule_types": ("Narrowing", "Pause", "RouteResource", "RouteTimes"),
    "solving.result": ("Result",),
    "sweeping": ("run",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for a lazy one
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
