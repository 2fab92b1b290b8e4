"""Spends a budget on plans: first the fleet, then cycles of annealing and recombination."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from ...contracts import Context
from ...problem.network import Bools, Network
from ..limits import stop_after
from ..local_search import LocalSearch
from .budget import Budget
from .incumbent import Incumbent, Plan
from .parameters import TUNING
from .parts import split
from .recombination import RoutePool

Step = Callable[[LocalSearch, Plan], tuple[Plan, Plan]]
"""Searches from a plan, and returns the best one met and the one at which it ended."""


def search_plans(
    network: Network, context: Context, iterations: float = math.inf, fewest_routes: int = 1
) -> None:
    """Reports better plans until the time limit, or for about so many iterations on each thread.

    With a number of iterations, a seed repeats its plans unless the time runs out. No plan is
    sought with fewer than ``fewest_routes``.
    """
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(context.limits.threads))
        stop = stack.enter_context(stop_after(context.remaining()))
        stack.callback(stop.fill, True)  # an interrupt must not wait for the threads
        _Search(network, context, Budget(context, iterations), threads, stop).run(fewest_routes)


class _Search:
    def __init__(
        self, network: Network, context: Context, budget: Budget, threads: Executor, stop: Bools
    ) -> None:
        self._network, self._context, self._budget = network, context, budget
        self._threads, self._stop, self._workers = threads, stop, context.limits.threads
        self._random = np.random.default_rng(context.seed)
        self._searches = [LocalSearch(network, context.seed)]
        self._best = Incumbent(network, context, self._searches[0].cost)
        self._pool = RoutePool(network)

    def run(self, fewest_routes: int) -> None:
        context, network, budget = self._context, self._network, self._budget
        with context.stage("construction"):
            self._construct()
        if any(v.fixed_cost for v in network.fleet) and not network.optional.any():
            with context.stage("fleet"):
                self._reduce_fleet(max(fewest_routes, 1))
        is_first = True
        while self._best.plan is not None and (begun := budget.spent) < 1:
            is_last = not is_first and 1 - begun < 2 * TUNING.recombination
            with context.stage("annealing"):
                if is_last:
                    self._anneal(TUNING.polishing_temperature, end=1.0)
                else:
                    heat = 1.0 if is_first else self._random.uniform(TUNING.least_reheating, 1)
                    self._anneal(
                        heat * TUNING.first_temperature, 1 - TUNING.recombination * (1 - begun)
                    )
            with context.stage("recombination"):
                self._recombine(budget.seconds_for(TUNING.recombination * (budget.spent - begun)))
            is_first = False
        self._best.report()
        context.note(iterations=budget.iterations)

    def _construct(self) -> None:
        """By insertion, and then by ejections if the fleet is too tight for that."""
        n, search = self._network.n, self._searches[0]
        if self._best.plan is None:
            self._best.offer(search.improve([], 1, n, self._stop))
        if self._best.plan is None:
            most = self._budget.iterations_for(1.0)
            self._best.offer(search.complete(search.current, n, most, self._stop))
        self._budget.take(search.iterations)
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
            iterations = min(length * search.network.n, budget.iterations_for(share))
            fewer = search.complete(shortest_first, len(plan) - 1, iterations, stop)
            return fewer or plan, fewer or plan

        while (plan := best.plan) and len(plan) > fewest:
            share = min(TUNING.fleet_share, succeeded + TUNING.fleet_patience) - budget.spent
            if share <= 0:
                break
            with stop_after(budget.seconds_for(share)) as stop:
                try:
                    fewer = min(self._round([plan], attempt, part_size), key=len)
                finally:
                    stop.fill(True)
            self._context.count(fleet_attempts=1)
            if len(fewer) == len(plan):
                length *= TUNING.growth_of_attempts ** ((part_size or n) / n)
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
        self._context.count(cycles=1)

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

    def _recombine(self, seconds: float) -> None:
        best, before = self._best, self._best.cost
        if best.plan and seconds:
            best.offer(self._pool.recombined(best.plan, best.vehicles_dominate, seconds))
            self._context.count(recombinations=1, gains_by_recombination=best.cost < before)
            self._context.log(f"{before:.2f}, and {best.cost:.2f} from {len(self._pool)} routes")

    def _is_larger_than(self, requests: int) -> bool:
        """A rule goes by the numbers of the whole instance, so under rules there are no parts."""
        return self._network.n > requests and not self._network.rules

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
