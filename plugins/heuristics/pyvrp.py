"""A short run of PyVRP, for warm starts and the cap on the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from typing import ClassVar

from pdptw_exp.contracts import Limits
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import FEATURES, Instance
from pdptw_exp.problem.route import Route

_MOST_REQUESTS = 100  # beyond this many, the run gets no more iterations
_RUINS_PER_ITERATION = 10


@dataclass(frozen=True)
class PyVrp:
    """A short run of PyVRP, limited by iterations so that a seed repeats its routes.

    PyVRP has no ride limits, LIFO or rules, so under any of those ruin and recreate stands in.
    """

    iterations_per_request: int = 10
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not isinstance(count := self.iterations_per_request, int) or count < 1:
            raise InputError(
                f"heuristic.iterations_per_request must be a whole number from 1, but is {count}"
            )

    def prepare(self) -> None:
        import_module("pdptw_exp.peers.pyvrp_search")

    def prepare_for(self, features: frozenset[str]) -> None:
        if features:
            import_module("pdptw_exp.routing.local_search").compile_local_search()

    def prepare_for_run(self, instance: Instance, limits: Limits) -> None:
        if instance.rules:
            import_module("pdptw_exp.routing.local_search").compile_rules(instance)

    def version(self) -> str:
        return f"pyvrp {version('pyvrp')}"

    def search(self, instance: Instance, seed: int, seconds: float) -> Sequence[Route] | None:
        iterations = self.iterations_per_request * min(len(instance.requests), _MOST_REQUESTS)
        if instance.features:
            from pdptw_exp.routing.local_search import search_from_scratch

            return search_from_scratch(instance, seed, seconds, _RUINS_PER_ITERATION * iterations)
        from pdptw_exp.peers.pyvrp_search import find_routes

        return find_routes(instance, seed, seconds, iterations)
