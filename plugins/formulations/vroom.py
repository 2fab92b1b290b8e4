"""VROOM as a baseline, with no bound. It needs the extra ``peers``."""

from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import ClassVar

from pdptw_exp.contracts import Context
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.network import Network


@dataclass(frozen=True)
class VroomBaseline:
    """The VROOM heuristic as a baseline, with no bound.

    ``exploration_level`` is VROOM's parameter of that name. It may end before the time limit.
    """

    exploration_level: int = 5
    supports: ClassVar[frozenset[str]] = frozenset({"loads"})

    def __post_init__(self) -> None:
        if (level := self.exploration_level) not in range(6):
            raise InputError(
                f"formulation.exploration_level must be a whole number from 0 to 5, but is {level}"
            )
        if find_spec("vroom") is None:
            raise InputError("formulation=vroom needs pyvroom: pip install 'pdptw-exp[peers]'")

    def prepare(self) -> None:
        import_module("pdptw_exp.peers.vroom_search")

    def version(self) -> str:
        return f"pyvroom {version('pyvroom')}"

    def solve(self, network: Network, context: Context) -> None:
        from pdptw_exp.peers.vroom_search import plans

        level, threads = int(self.exploration_level), context.limits.threads
        for routes in plans(context.instance, level, threads, context.remaining, context.routes):
            context.report_routes(routes)
