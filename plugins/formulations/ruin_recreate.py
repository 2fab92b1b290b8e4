"""The project's own heuristic: the best plan that the time allows, and never a bound."""

import math
from dataclasses import dataclass
from importlib.metadata import version
from typing import ClassVar

from pdptw_exp.contracts import Context, Limits
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import FEATURES, Instance
from pdptw_exp.problem.network import Network
from pdptw_exp.routing.column_generation import least_routes
from pdptw_exp.routing.compiling import compile_for_plans
from pdptw_exp.routing.local_search import compile_rules
from pdptw_exp.routing.plans import PlanSearch

_SHARE_OF_FLEET_BOUND = 0.02


@dataclass(frozen=True)
class RuinRecreate:
    """Ruin and recreate for the fleet and the distance, and set partitioning. No bound.

    It searches until the time limit, or for ``iterations``, which repeats exactly for a seed.
    """

    iterations: int | None = None
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True
    groups_vehicles: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if (count := self.iterations) is not None and (not isinstance(count, int) or count < 1):
            raise InputError(
                f"formulation.iterations must be null or a whole number from 1, but is {count}"
            )

    def prepare(self) -> None:
        compile_for_plans()

    def prepare_for_run(self, instance: Instance, limits: Limits) -> None:
        compile_rules(instance)

    def version(self) -> str:
        return f"highspy {version('highspy')}, numba {version('numba')}"

    def solve(self, network: Network, context: Context) -> None:
        fewest = least_routes(network, _SHARE_OF_FLEET_BOUND * context.limits.time)
        search = PlanSearch(network, context, context.limits.threads)
        search.run(self.iterations or math.inf, fewest_routes=fewest)
