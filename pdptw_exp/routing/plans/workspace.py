"""What the phases of a search for plans share: threads, the incumbent and the pool of routes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

import numpy as np

from ...contracts import Context
from ...problem.network import Network
from ..limits import stop_after
from ..local_search import LocalSearch
from .budget import Budget
from .incumbent import Incumbent, Plan
from .parameters import TUNING
from .parts import split
from .recombination import RoutePool

Step = Callable[[LocalSearch, Plan], tuple[Plan, Plan]]
"""Searches from a plan, and returns the best one met and the one at which it ended."""

_Given = TypeVar("_Given")
_Found = TypeVar("_Found")


class Workspace:
    """``budget`` and the flag ``stop`` exist within ``running``."""

    def __init__(self, network: Network, context: Context, threads: int, stage: str | None) -> None:
        self.network, self.context, self.threads = network, context, threads
        self._own_stage = stage
        self.random = np.random.default_rng(context.seed)
        self.search = LocalSearch(network, context.seed)
        self._searches = [self.search]
        self.best = Incumbent(network, context, self.search.cost)
        self.pool = RoutePool(network)

    @contextmanager
    def running(self, iterations: float, seconds: float, recombines: bool) -> Iterator[None]:
        self.budget, self._recombines = Budget(self.context, iterations, seconds), recombines
        self.best.follow_context()
        with ExitStack() as stack:
            self._executor = stack.enter_context(ThreadPoolExecutor(self.threads))
            self.stop = stack.enter_context(stop_after(self.budget.seconds_left))
            stack.callback(self.stop.fill, True)  # an interrupt must not wait for the threads
            yield
            self.best.report()
        self.count(iterations=self.budget.iterations)

    def on_threads(
        self,
        work: Callable[[LocalSearch, _Given], _Found],
        given: Sequence[_Given],
        searches: Sequence[LocalSearch] = (),
    ) -> list[_Found]:
        """Gives each thread one item and a search, by default on the whole network."""
        while not searches and len(self._searches) < len(given):
            self._searches.append(LocalSearch(self.network, self._seed()))
        searches = searches or self._searches
        before = searches[0].iterations
        found = list((self._executor.map if len(given) > 1 else map)(work, searches, given))
        self.budget.take(searches[0].iterations - before)
        return found

    def round(self, plans: list[Plan], step: Step, part_size: int) -> list[Plan]:
        """Takes a step on each thread: in parts of one plan if they have a size, or else each in a
        plan of its own. Returns the plans at which they ended.
        """
        rest: Plan = []
        if part_size:
            parts, rest = split(self.network, plans[0], part_size, self.threads, self.random)
            searches = [LocalSearch(part.network, self._seed()) for part in parts]
            best: Plan = []
            last: Plan = []
            found = self.on_threads(step, [part.routes for part in parts], searches)
            for part, (own_best, own_last) in zip(parts, found, strict=True):
                best, last = best + part.in_whole(own_best), last + part.in_whole(own_last)
            found = [(best, last)]
        else:
            found = self.on_threads(step, (plans * self.threads)[: self.threads])
        for best, last in found:
            self.pool.add(best + last)
            self.best.offer(rest + best)
        return [rest + last for _, last in found]

    def recombine(self) -> None:
        best, before = self.best, self.best.cost
        seconds = self.budget.seconds_for(TUNING.recombination)
        if self._recombines and best.plan and seconds:
            with self.stage("recombination"):
                best.offer(self.pool.recombined(best.plan, best.vehicles_dominate, seconds))
            self.count(recombinations=1, gains_by_recombination=best.cost < before)
            self.context.log(f"{before:.2f}, and {best.cost:.2f} from {len(self.pool)} routes")

    @property
    def most_routes(self) -> int:
        """How many routes a plan may have while the search is for distance."""
        best = self.best
        return len(best.plan) if best.plan and best.vehicles_dominate else self.network.n

    def part_size(self, largest_whole: int, size: int) -> int:
        """Zero means no parts, as under rules, which go by the numbers of the whole instance."""
        return size if self.network.n > largest_whole and not self.network.rules else 0

    def stage(self, name: str) -> AbstractContextManager[None]:
        return self.context.stage(self._own_stage or name)

    def count(self, **increments: float) -> None:
        prefix = f"{self._own_stage}_" if self._own_stage else ""
        self.context.count(**{prefix + name: value for name, value in increments.items()})

    def _seed(self) -> int:
        return int(self.random.integers(2**31))
