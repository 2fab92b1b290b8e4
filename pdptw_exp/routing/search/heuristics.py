"""When and how the search looks for incumbents.

Effort is measured in work done, not in seconds, so that a seed repeats a run. Only the first
searches are cut off by the clock, where they would leave no time for a bound.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...contracts import Context
from ...problem.network import Bools, Network
from ...problem.route import Route
from ..column_generation import ColumnGeneration, Master, Optimum, Tolerance
from ..limits import LpFailedError, OutOfMemoryError, UnfinishedError, stop_after
from ..local_search import LocalSearch
from ..plans import PlanSearch
from ..pricing import Pricer
from .decisions import ArcDecision
from .node import Node
from .parameters import TUNING, Options


class PrimalHeuristics:
    def __init__(
        self,
        network: Network,
        context: Context,
        options: Options,
        generation: ColumnGeneration,
        stop: Bools,
    ) -> None:
        self._network, self._context, self._options = network, context, options
        self._local_search = LocalSearch(network, context.seed)
        self._plans = PlanSearch(network, context, context.limits.threads, "heuristic")
        self._generation, self._stop = generation, stop
        self._searched = self._restarted = self._next_dive = 0
        self.fewest_routes = 1
        self._constructed: list[Route] | None = None
        # An iteration scans all routes, so on a large instance it counts as several.
        self._weight = max(1, (network.n - 100) // 50)

    def construct(self) -> None:
        """A first solution, or a short search from the incumbent."""
        if self._options.local_search:
            context, iterations = self._context, TUNING.construction * self._network.n
            with context.stage("heuristic"):
                routes = self._local_search.construct(context.routes or [], iterations, self._stop)
                context.count(local_searches=1)
                self._constructed = self._offered(routes)

    def improve(self, iterations: int) -> None:
        """Takes vehicles from the constructed solution while that succeeds, and then distance."""
        if not self._options.local_search:
            return
        n, context, iterations = self._network.n, self._context, iterations // self._weight
        with context.stage("heuristic"):
            routes = self._constructed
            with stop_after(TUNING.first_search_time * context.remaining()) as stop:
                while routes and len(routes) > self.fewest_routes and self._vehicles_cost:
                    routes = self._search(routes, iterations, len(routes) - 1, stop)
            with stop_after(TUNING.first_search_time * context.remaining()) as stop:
                if (best := context.routes) is not None:
                    self._search(best, iterations, len(best) if self._vehicles_cost else n, stop)

    def search_on(self, iterations: int) -> None:
        """A longer search, for a smaller fleet and by recombining all routes seen."""
        self._run_plans(iterations // self._weight, recombines=True)

    def hand_over(self, reason: UnfinishedError) -> None:
        """Gives the rest of the run to the plan, once the work on bounds has been given up."""
        context, seconds = self._context, self._context.remaining()
        if isinstance(reason, OutOfMemoryError):
            context.log("pricing needs more memory than limits.memory_gb allows")
            seconds = min(seconds, TUNING.seconds_for_plan(self._network.n))
        if self._options.local_search and seconds:
            context.log(f"local search goes on alone for {seconds:.1f} s")
            context.note(seconds_handed_over=seconds)
            self._plans.run(seconds=seconds, fewest_routes=self.fewest_routes)
        if not context.remaining():
            context.log("stopped at the time limit")

    def follow(self, optimum: Optimum, work: float, may_restart: bool = False) -> None:
        """Searches from an LP solution's routes, in proportion to the work on bounds."""
        iterations = TUNING.search_from_lp * self._network.n
        if may_restart and 2 * self._restarted < self._searched:
            self.restart(work)
        with self._context.stage("heuristic"):
            while self._searched < work and self._context.remaining():
                self._searched += self._weight * iterations
                self._search_from(optimum, iterations)

    def restart(self, work: float) -> None:
        """Long routes have deep local optima, which a search from the LP's routes stays in."""
        if self._searched < work:
            iterations = min(TUNING.restart * self._network.n, TUNING.longest_restart)
            self._searched += self._weight * iterations
            self._restarted += self._weight * iterations
            # Recombination would take many times as long, and seldom gains where the LP is at work.
            self._run_plans(iterations, recombines=False)

    def is_due_to_dive(self, nodes: int) -> bool:
        """Dives come at ever fewer nodes."""
        if is_due := self._options.diving and nodes >= self._next_dive:
            self._next_dive = nodes + 1 + nodes // TUNING.nodes_per_skipped_dive
        return is_due

    def dive(self, node: Node, cutoff: float, tolerance: Tolerance) -> None:
        """Diving: fixes the arcs with the largest flow until the LP solution is integer."""
        self._context.count(dives=1)
        with suppress(OutOfMemoryError, LpFailedError):
            self._dive(node.new_master(self._network), node.pricers, cutoff, tolerance)

    def _dive(
        self, master: Master, pricers: Sequence[Pricer], cutoff: float, tolerance: Tolerance
    ) -> None:
        network = self._network
        arcs = np.ones((network.size, network.size), dtype=bool)
        optimum = self._priced(master, pricers, cutoff, tolerance)
        while optimum.value < cutoff and not optimum.artificial:
            if optimum.is_integer:
                self._context.report_routes(optimum.support.routes(network.n))
                return
            flow = optimum.support.flow(optimum.values, network.size)
            fractional = np.sort(flow[(flow > 0) & (flow < 1 - 1e-6)])[::-1]
            if not len(fractional):
                return
            least = min(
                max(
                    fractional[min(TUNING.arcs_per_dive_step, len(fractional) - 1)],
                    TUNING.least_flow_in_dive,
                ),
                fractional[0],
            )
            fixed, before = np.argwhere(flow >= least), arcs.sum()
            for tail, head in fixed if least > 0.5 else [np.argwhere(flow == least)[0]]:
                ArcDecision(tail, head, used=True).apply(arcs, network.n)
            if arcs.sum() == before:  # an optional request is served in part
                return
            pricers = [pricer.restricted_to(arcs) for pricer in pricers]
            master.keep_columns(master.columns.within(arcs))
            optimum = self._priced(master, pricers, cutoff, tolerance)
            with self._context.stage("heuristic"):
                self._search_from(optimum, TUNING.search_in_dive * network.n)

    @property
    def _vehicles_cost(self) -> bool:
        """Whether a solution with fewer vehicles is likely to be better.

        A smaller fleet may just leave optional requests out, so with those only ``PlanSearch``,
        which compares the costs, tries one.
        """
        network = self._network
        return any(v.fixed_cost for v in network.fleet) and not network.optional.any()

    def _run_plans(self, iterations: int, recombines: bool) -> None:
        if self._options.local_search:
            seconds = TUNING.first_search_time * self._context.remaining()
            self._plans.run(iterations, seconds, self.fewest_routes, recombines)

    def _priced(
        self, master: Master, pricers: Sequence[Pricer], cutoff: float, tolerance: Tolerance
    ) -> Optimum:
        return self._generation.solve(
            master, pricers, cutoff, exactly=False, tolerance=tolerance
        ).optimum

    def _search_from(self, optimum: Optimum, iterations: int) -> None:
        if self._options.local_search:
            self._plans.add_routes(optimum.support.routes(self._network.n))
            start = self._local_search.rounded(optimum.support, optimum.values)
            most_routes = math.ceil(optimum.vehicles.sum() - 1e-6)
            self._search(start, iterations, most_routes, self._stop, TUNING.temperature_from_lp)

    def _search(
        self,
        start: Sequence[Route],
        iterations: int,
        most_routes: int,
        stop: Bools,
        temperature: float = TUNING.temperature,
    ) -> list[Route] | None:
        routes = self._local_search.improve(start, iterations, most_routes, stop, temperature)
        self._context.count(local_searches=1)
        return self._offered(routes)

    def _offered(self, routes: list[Route] | None) -> list[Route] | None:
        self._plans.add_routes(routes or [])
        if routes is not None and self._local_search.cost(routes) < self._context.objective:
            return routes if self._context.report_routes(routes) else None
        return routes
