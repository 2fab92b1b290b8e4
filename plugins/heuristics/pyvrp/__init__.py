"""A short run of PyVRP, for warm starts and the cap on the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version

from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import Instance
from pdptw_exp.problem.route import Route


@dataclass(frozen=True)
class PyVrp:
    """Stops after a number of iterations, so that a seed gives the same routes on any machine."""

    iterations_per_request: int = 10

    def __post_init__(self) -> None:
        if not isinstance(count := self.iterations_per_request, int) or count < 1:
            raise InputError(
                f"heuristic.iterations_per_request must be a whole number from 1, but is {count}"
            )

    def prepare(self) -> None:
        import_module(".search", __name__)

    def version(self) -> str:
        return f"pyvrp {version('pyvrp')}"

    def search(self, instance: Instance, seed: int, seconds: float) -> Sequence[Route] | None:
        from .search import find_routes

        n = len(instance.requests)
        # A handful of requests has so few solutions that a fraction of the effort sees the best.
        iterations = self.iterations_per_request * n * min(n, 20) // 20
        return find_routes(instance, seed, seconds, iterations)
