"""When and how the search looks for incumbents.

Effort is measured in work done, not in seconds, so that a seed repeats a run. Only the first
searches are cut off by the clock, where they would leave no time for a bound.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Network
from pdptw_exp.problem.route import Route

from .errors import LpFailedError, OutOfRoomError
from .generation import generate_columns
from .incumbents import HEAT, Incumbents
from .master import Master, Optimum
from .node import Decision, Node
from .options import Options
from .pricing import Pricer
from .root import stop_after

_ARCS_PER_DIVE_STEP = 5
_HEAT_FROM_LP = 0.7
_START_SHARE = 0.1


class Primal:
    def __init__(self, network: Network, context: Context, options: Options, stop: Bools) -> None:
        self._network, self._context, self._options = network, context, options
        self._incumbents = Incumbents(network, context.seed)
        self._stop = stop
        self._searched = 0

    def start(self, fewest_routes: int, iterations: int) -> None:
        """A first solution, with as few vehicles as a short search can do with."""
        if not self._options.local_search:
            return
        n, context = self._network.n, self._context
        with context.stage("heuristic"):
            routes = self._search(context.routes or [], 5 * n, n, self._stop)
            with stop_after(_START_SHARE * context.remaining()) as stop:
                while routes and len(routes) > fewest_routes and self._vehicles_cost:
                    routes = self._search(routes, iterations, len(routes) - 1, stop)
            with stop_after(_START_SHARE * context.remaining()) as stop:
                if best := context.routes:
                    self._search(best, iterations, len(best) if self._vehicles_cost else n, stop)

    def follow(self, optimum: Optimum, work: float) -> None:
        """Searches from an LP solution's routes, for as long as the work on bounds has earned."""
        iterations = 20 * self._network.n
        with self._context.stage("heuristic"):
            while self._searched < work and self._context.remaining():
                self._searched += iterations
                self._polish(optimum, iterations)

    def dive(self, node: Node, cutoff: float) -> None:
        """Fixes the busiest arcs and prices again, until the LP is whole."""
        with suppress(OutOfRoomError, LpFailedError):
            self._dive(node.new_master(self._network), node.pricers, cutoff)

    def _dive(self, master: Master, pricers: Sequence[Pricer], cutoff: float) -> None:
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
            most_routes = math.ceil(optimum.vehicles.sum() - 1e-6)
            self._search(start, iterations, most_routes, self._stop, _HEAT_FROM_LP)

    def _search(
        self,
        start: Sequence[Route],
        iterations: int,
        most_routes: int,
        stop: Bools,
        heat: float = HEAT,
    ) -> list[Route] | None:
        routes = self._incumbents.search(start, iterations, most_routes, stop, heat)
        return routes if routes and self._context.report_routes(routes) else None
