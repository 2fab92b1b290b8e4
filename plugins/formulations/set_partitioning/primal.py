"""When and how the search looks for incumbents.

Effort is measured in work done, not in seconds, so that a seed repeats a run.
"""

import math
from collections.abc import Sequence

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Network
from pdptw_exp.problem.route import Route

from .branching import Decision
from .generation import generate_columns
from .incumbents import Incumbents
from .master import Master, Optimum
from .options import Options
from .pricing import Pricer

_ARCS_PER_DIVE_STEP = 5
_HEAT_FROM_LP = 0.7


class Primal:
    def __init__(self, network: Network, context: Context, options: Options, stop: Bools) -> None:
        self._network, self._context, self._options = network, context, options
        self._incumbents = Incumbents(network, context.seed, stop)
        self._searched = 0

    def start(self, fewest_routes: int, iterations: int) -> None:
        """A first solution, with as few vehicles as a short search can do with."""
        if not self._options.local_search:
            return
        n = self._network.n
        with self._context.stage("heuristic"):
            routes = self._search(self._context.routes or [], 5 * n, n)
            while routes and len(routes) > fewest_routes and self._vehicles_cost:
                routes = self._search(routes, iterations, len(routes) - 1)
            if best := self._context.routes:
                self._search(best, iterations, len(best) if self._vehicles_cost else n)

    def follow(self, optimum: Optimum, work: float) -> None:
        """Searches from an LP solution's routes, for as long as the work on bounds has earned."""
        iterations = 20 * self._network.n
        with self._context.stage("heuristic"):
            while (
                self._options.local_search and self._searched < work and self._context.remaining()
            ):
                self._searched += iterations
                self._polish(optimum, iterations)

    def dive(self, master: Master, pricers: Sequence[Pricer], cutoff: float) -> None:
        """Fixes the busiest arcs and prices again, until the LP is whole. Uses up the master."""
        network = self._network
        arcs = np.ones((network.size, network.size), dtype=bool)
        optimum = self._priced(master, pricers, cutoff)
        while optimum.value < cutoff and not optimum.artificial:
            if optimum.is_whole:
                self._context.report_routes(optimum.support.routes(network.n))
                return
            flow = optimum.support.flow(optimum.values, network.size)
            shared = np.sort(flow[(flow > 0) & (flow < 1 - 1e-6)])[::-1]
            if not len(shared):
                return
            least = min(max(shared[min(_ARCS_PER_DIVE_STEP, len(shared) - 1)], 0.55), shared[0])
            fixed = np.argwhere(flow >= least)
            for tail, head in fixed if least > 0.5 else [np.argwhere(flow == least)[0]]:
                Decision(tail, head, used=True).apply(arcs, network.n)
            pricers = [pricer.within(arcs) for pricer in pricers]
            master.keep_columns(master.columns.within(arcs))
            optimum = self._priced(master, pricers, cutoff)
            with self._context.stage("heuristic"):
                self._polish(optimum, 10 * network.n)

    @property
    def _vehicles_cost(self) -> bool:
        return any(vehicles.fixed_cost for vehicles in self._network.fleet)

    def _priced(self, master: Master, pricers: Sequence[Pricer], cutoff: float) -> Optimum:
        smooth = self._options.smoothing
        return generate_columns(
            master, pricers, self._context, cutoff=cutoff, smooth=smooth, exactly=False
        ).optimum

    def _polish(self, optimum: Optimum, iterations: int) -> None:
        if self._options.local_search:
            start = self._incumbents.rounded(optimum.support, optimum.values)
            self._search(
                start, iterations, math.ceil(optimum.vehicles.sum() - 1e-6), heat=_HEAT_FROM_LP
            )

    def _search(
        self, start: Sequence[Route], iterations: int, most_routes: int, heat: float = 1.5
    ) -> list[Route] | None:
        routes = self._incumbents.search(start, iterations, most_routes, heat)
        return routes if routes and self._context.report_routes(routes) else None
