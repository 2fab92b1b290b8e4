"""Spends a budget on plans: first on the fleet, and then on the distance."""

import math
from collections.abc import Sequence

from ...contracts import Context
from ...problem.network import Network
from ...problem.route import Route
from .annealing import anneal
from .evolution import evolve
from .fleet import FleetReduction
from .parameters import TUNING
from .workspace import Workspace


class PlanSearch:
    """A search for plans that can be resumed. Call ``compile_for_plans`` off the clock first.

    Between calls of ``run`` it keeps its pool of routes, its random state and what it has learnt
    about the fleet. Each better plan is reported to the context.

    Parameters
    ----------
    threads
        How many searches run side by side.
    stage
        For a method that does more than search: all time is then booked to this one stage, and
        the name of each figure in ``details`` begins with it, as in ``heuristic_iterations``.
    """

    def __init__(
        self, network: Network, context: Context, threads: int = 1, stage: str | None = None
    ) -> None:
        self._space = Workspace(network, context, threads, stage)
        self._fleet = FleetReduction(self._space)

    def add_routes(self, routes: Sequence[Route]) -> None:
        """Adds feasible routes, such as an LP's columns, to the pool for set partitioning."""
        self._space.pool.add(routes)

    def run(
        self,
        iterations: float = math.inf,
        seconds: float = math.inf,
        fewest_routes: int = 1,
        recombines: bool = True,
    ) -> None:
        """Searches on from ``context.routes``, or makes a first plan if there are none.

        Parameters
        ----------
        iterations, seconds
            It ends after about so many iterations on each thread, so many seconds, or at the time
            limit. Given iterations, a seed repeats its plans unless the time runs out. With fewer
            than 100 iterations for each request it only anneals.
        fewest_routes
            No plan is sought with fewer routes.
        recombines
            Whether to solve set partitioning over the pool, which no count of iterations limits.
        """
        with self._space.running(iterations, seconds, recombines):
            self._search(max(fewest_routes, 1))

    def _search(self, fewest_routes: int) -> None:
        space, network, budget = self._space, self._space.network, self._space.budget
        if space.best.plan is None:
            with space.stage("construction"):
                self._construct()
        if space.best.plan is None:
            return
        if budget.iterations_for(1.0) < TUNING.long_search * network.n:
            anneal(space, TUNING.first_temperature, TUNING.cycle, end=1.0)
            return
        if any(vehicles.fixed_cost for vehicles in network.fleet):
            with space.stage("fleet"):
                self._fleet.run(fewest_routes)
        if network.n <= TUNING.largest_whole_search:
            evolve(space)
            return
        while budget.spent < 1 - TUNING.finish:
            anneal(space, TUNING.first_temperature, TUNING.cycle, 1 - TUNING.finish)
            space.recombine()
        anneal(space, TUNING.polishing_temperature, TUNING.cycle, end=1.0)

    def _construct(self) -> None:
        """By insertion, and then by search if the fleet is too tight for that."""
        space, search, n = self._space, self._space.search, self._space.network.n
        before, most = search.iterations, space.budget.iterations_for(1.0)
        space.best.offer(search.complete([], n, most, space.stop))
        space.budget.take(search.iterations - before)
        space.best.report()
