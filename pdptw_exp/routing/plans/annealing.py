"""Simulated annealing in rounds, between which it follows the clock and fills the pool."""

from ..local_search import LocalSearch
from .incumbent import Plan
from .parameters import TUNING
from .workspace import Workspace


def anneal(
    space: Workspace, temperature: float, length: int, end: float, plans: list[Plan] | None = None
) -> list[Plan]:
    """One cycle from some plans or the best one, with ``length`` iterations for each request.

    It is compressed if the budget would pass ``end``. Returns the plans at which it ended.
    """
    budget, plans = space.budget, plans or [space.best.plan or []]
    begun, done, iterations = budget.spent, budget.iterations, length * space.network.n
    with space.stage("annealing"):
        while (spent := budget.spent) < end and budget.iterations - done < iterations:
            progress = max((budget.iterations - done) / iterations, (spent - begun) / (end - begun))
            cooled = temperature * (TUNING.last_temperature / temperature) ** progress
            is_greedy = progress > 1 - TUNING.greedy_end
            plans = walk(space, plans, cooled, TUNING.round, space.most_routes, is_greedy)
    space.count(cycles=1)
    return plans


def walk(
    space: Workspace, plans: list[Plan], temperature: float, length: int, most: int, is_greedy: bool
) -> list[Plan]:
    """A round at one temperature, with at most so many routes in all."""
    part_size = space.part_size(TUNING.largest_whole_search, TUNING.part)
    spare = max(most - len(plans[0]), 0)

    def step(search: LocalSearch, plan: Plan) -> tuple[Plan, Plan]:
        iterations, routes = length * search.network.n, len(plan) + spare if part_size else most
        best = search.improve(plan, iterations, routes, space.stop, temperature, cooling=1.0)
        return (plan, plan) if best is None else (best, best if is_greedy else search.current)

    return space.round(plans, step, part_size)
