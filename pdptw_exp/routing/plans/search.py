"""Spends a budget on plans: first the fleet, then cycles of annealing and recombination."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack

import numpy as np

from ...contracts import Context
from ...problem.network import Network
from ...problem.route import Route
from ..limits import stop_after
from ..local_search import LocalSearch
from .budget import Budget
from .incumbent import Incumbent, Plan
from .parameters import TUNING
from .parts import split
from .recombination import RoutePool

Step = Callable[[LocalSearch, Plan], tuple[Plan, Plan]]
"""Searches from a plan, and returns the best one met and the one at which it ended."""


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
        self._network, self._context, self._workers = network, context, threads
        self._own_stage = stage
        self._random = np.random.default_rng(context.seed)
        self._searches = [LocalSearch(network, context.seed)]
        self._best = Incumbent(network, context, self._searches[0].cost)
        self._pool = RoutePool(network)
        self._attempt_growth = 1.0
        self._failures_by_fleet = Counter[int]()

    def add_routes(self, routes: Sequence[Route]) -> None:
        """Adds feasible routes, such as an LP's columns, to the pool for set partitioning."""
        self._pool.add(routes)

    def run(
        self,
        iterations: float = math.inf,
        seconds: float = math.inf,
        fewest_routes: int = 1,
        start: Sequence[Route] | None = None,
        most_routes: int | None = None,
    ) -> None:
        """Searches on from ``context.routes``, or makes a first plan if there are none.

        Parameters
        ----------
        iterations, seconds
            It ends after about so many iterations on each thread, so many seconds, or at the time
            limit. Given iterations, a seed repeats its plans unless the time runs out. With fewer
            than 100 iterations for each request it only anneals, and leaves fleet and pool alone.
        fewest_routes
            No plan is sought with fewer routes.
        start
            Routes that may lack requests, such as a rounded LP solution. The whole call then goes
            into completing and improving them, with at most ``most_routes`` routes if given.
        """
        self._budget = Budget(self._context, iterations, seconds)
        self._best.follow_context()
        with ExitStack() as stack:
            self._threads = stack.enter_context(ThreadPoolExecutor(self._workers))
            self._stop = stack.enter_context(stop_after(self._budget.seconds_left))
            stack.callback(self._stop.fill, True)  # an interrupt must not wait for the threads
            if start is None:
                self._search(max(fewest_routes, 1))
            else:
                with self._stage("annealing"):
                    self._search_from(start, most_routes or self._network.n)
            self._best.report()
        self._count(iterations=self._budget.iterations)

    def _search_from(self, start: Sequence[Route], most_routes: int) -> None:
        search, budget = self._searches[0], self._budget
        iterations = min(budget.iterations_for(1.0), TUNING.cycle * self._network.n)
        plan = search.improve(
            start, budget.take(int(iterations)), most_routes, self._stop, TUNING.start_temperature
        )
        self._pool.add(plan or [])
        self._best.offer(plan)

    def _search(self, fewest_routes: int) -> None:
        network, budget = self._network, self._budget
        is_long = budget.iterations_for(1.0) >= TUNING.long_search * network.n
        with self._stage("construction"):
            self._construct()
        if is_long and any(v.fixed_cost for v in network.fleet) and not network.optional.any():
            with self._stage("fleet"):
                self._reduce_fleet(fewest_routes)
        is_first = True
        while self._best.plan is not None and (begun := budget.spent) < 1:
            is_last = not is_first and 1 - begun < 2 * TUNING.recombination
            with self._stage("annealing"):
                if is_last:
                    self._anneal(TUNING.polishing_temperature, end=1.0)
                else:
                    heat = 1.0 if is_first else self._random.uniform(TUNING.least_reheating, 1)
                    self._anneal(
                        heat * TUNING.first_temperature, 1 - TUNING.recombination * (1 - begun)
                    )
            if is_long:
                with self._stage("recombination"):
                    self._recombine(TUNING.recombination * (budget.spent - begun))
            is_first = False

    def _construct(self) -> None:
        """By insertion, and then by search if the fleet is too tight for that."""
        n, search = self._network.n, self._searches[0]
        if self._best.plan is not None:
            return
        before = search.iterations
        self._best.offer(search.improve([], 1, n, self._stop))
        if self._best.plan is None:
            most = self._budget.iterations_for(1.0)
            self._best.offer(search.complete(search.current, n, most, self._stop))
        self._budget.take(search.iterations - before)
        self._best.report()

    def _reduce_fleet(self, fewest: int) -> None:
        """Each thread drops a route, and tries to fit its requests into the others."""
        budget, best, n = self._budget, self._best, self._network.n
        part_size = TUNING.fleet_part * self._is_larger_than(TUNING.largest_whole_fleet_search)
        length: float = TUNING.first_attempt_in_part if part_size else TUNING.first_attempt
        succeeded = budget.spent

        def attempt(search: LocalSearch, plan: Plan) -> tuple[Plan, Plan]:
            shortest_first = sorted(plan, key=lambda route: len(route.nodes))
            del shortest_first[int(search.random.random() ** 3 * len(plan))]
            iterations = min(
                self._attempt_growth * length * search.network.n, budget.iterations_for(share)
            )
            fewer = search.complete(shortest_first, len(plan) - 1, iterations, stop)
            return fewer or plan, fewer or plan

        while (plan := best.plan) and len(plan) > fewest:
            patience = TUNING.fleet_patience / (1 + self._failures_by_fleet[len(plan)])
            share = min(TUNING.fleet_share, succeeded + patience) - budget.spent
            if share <= 0:
                self._failures_by_fleet[len(plan)] += 1
                break
            with stop_after(budget.seconds_for(share)) as stop:
                try:
                    fewer = min(self._round([plan], attempt, part_size), key=len)
                finally:
                    stop.fill(True)
            self._count(fleet_attempts=1)
            if len(fewer) == len(plan):
                self._attempt_growth *= TUNING.growth_of_attempts ** ((part_size or n) / n)
                continue
            if not best.vehicles_dominate:  # the longer routes may cost more than the vehicle
                self._walk([fewer], TUNING.polishing_temperature, 20 * TUNING.round, len(fewer))
                if best.plan is None or len(best.plan) >= len(plan):
                    break
            self._context.log(f"{len(fewer)} vehicles")
            succeeded = budget.spent

    def _anneal(self, temperature: float, end: float) -> None:
        """One cycle from the best plan. It is compressed if the budget would pass ``end``."""
        budget, plans = self._budget, [self._best.plan or []]
        begun, done, length = budget.spent, budget.iterations, TUNING.cycle * self._network.n
        while (spent := budget.spent) < end and budget.iterations - done < length:
            progress = max((budget.iterations - done) / length, (spent - begun) / (end - begun))
            cooled = temperature * (TUNING.last_temperature / temperature) ** progress
            most = len(plans[0]) if self._best.vehicles_dominate else self._network.n
            plans = self._walk(plans, cooled, TUNING.round, most, progress > 1 - TUNING.greedy_end)
        self._count(cycles=1)

    def _walk(
        self, plans: list[Plan], temperature: float, length: int, most: int, is_greedy: bool = False
    ) -> list[Plan]:
        """A round of annealing at one temperature, with at most so many routes in all."""
        spare = most - len(plans[0])

        def walk(search: LocalSearch, plan: Plan) -> tuple[Plan, Plan]:
            iterations, routes = length * search.network.n, len(plan) + spare
            best = search.improve(plan, iterations, routes, self._stop, temperature, cooling=1.0)
            return (plan, plan) if best is None else (best, best if is_greedy else search.current)

        return self._round(
            plans, walk, TUNING.part * self._is_larger_than(TUNING.largest_whole_search)
        )

    def _round(self, plans: list[Plan], step: Step, part_size: int) -> list[Plan]:
        """Takes a step on each thread: in parts of one plan if they have a size, or else each in a
        plan of its own. Returns the plans at which they ended.
        """
        rest: Plan = []
        if part_size:
            parts, rest = split(self._network, plans[0], part_size, self._workers, self._random)
            searches = [LocalSearch(part.network, self._seed()) for part in parts]
            starts = [part.routes for part in parts]
        else:
            while len(self._searches) < self._workers:
                self._searches.append(LocalSearch(self._network, self._seed()))
            searches, starts = self._searches, (plans * self._workers)[: self._workers]
        before = searches[0].iterations
        found = list(self._threads.map(step, searches, starts))
        self._budget.take(searches[0].iterations - before)
        if part_size:
            best, last = (
                [
                    route
                    for part, own in zip(parts, each, strict=True)
                    for route in part.in_whole(own)
                ]
                for each in zip(*found, strict=True)
            )
            found = [(best, last)]
        for best, last in found:
            self._pool.add(best + last)
            self._best.offer(rest + best)
        return [rest + last for _, last in found]

    def _recombine(self, share: float) -> None:
        best, before, seconds = self._best, self._best.cost, self._budget.seconds_for(share)
        if best.plan and seconds:
            best.offer(self._pool.recombined(best.plan, best.vehicles_dominate, seconds))
            self._count(recombinations=1, gains_by_recombination=best.cost < before)
            self._context.log(f"{before:.2f}, and {best.cost:.2f} from {len(self._pool)} routes")

    def _is_larger_than(self, requests: int) -> bool:
        """A rule goes by the numbers of the whole instance, so under rules there are no parts."""
        return self._network.n > requests and not self._network.rules

    def _stage(self, name: str) -> AbstractContextManager[None]:
        return self._context.stage(self._own_stage or name)

    def _count(self, **increments: float) -> None:
        prefix = f"{self._own_stage}_" if self._own_stage else ""
        self._context.count(**{prefix + name: value for name, value in increments.items()})

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
