"""A memetic search: annealing makes a population, and improves each of its children."""

import math
from functools import partial

from ..local_search import LocalSearch
from .annealing import anneal
from .crossover import exchange_routes
from .incumbent import Plan
from .parameters import TUNING
from .population import Population
from .workspace import Workspace


def evolve(space: Workspace) -> None:
    """Spends the rest of the budget."""
    budget, best, population = space.budget, space.best, _first_population(space)
    begun, spread = budget.spent, TUNING.spread * population.mean_distance()

    def breed_until(progress: float) -> None:
        with space.stage("children"):
            while (spent := budget.spent) < min(begun + progress * (1 - begun), 1):
                pairs = [population.parents(space.random) for _ in range(space.threads)]
                for child in space.on_threads(partial(_child, space), pairs):
                    space.count(children=1)
                    if child is not None:
                        admit(child, spent)

    def admit(plan: Plan, spent: float) -> None:
        population.add(plan, space.search.cost(plan), spread * (1 - spent) / (1 - begun))
        space.pool.add(plan)
        best.offer(plan)

    for progress in TUNING.recombinations if begun < 1 else ():
        breed_until(progress)
        space.recombine()
        admit(best.plan or [], budget.spent)
    breed_until(math.inf)


def _first_population(space: Workspace) -> Population:
    """Long routes have deep local optima, so two cycles in three start afresh, if they can."""
    budget, plans, cycles, failures = space.budget, list[Plan](), 0, 0
    end = budget.spent + TUNING.members_share * (1 - budget.spent)
    while not cycles or (cycles < TUNING.most_member_cycles and budget.spent < end):
        starts = None
        if cycles % 3 and failures < TUNING.failed_restarts:
            with space.stage("construction"):
                found = space.on_threads(partial(_fresh_plan, space), range(space.threads))
            starts = [plan for plan in found if plan is not None]
            failures = 0 if starts else failures + 1
            space.count(restarts=len(starts))
        length, latest = TUNING.member_cycle, 1 - TUNING.finish
        plans += anneal(space, TUNING.first_temperature, length, latest, starts)
        cycles += 1
    population = Population(space.network.n, min(len(plans), TUNING.members))
    for plan in (*plans, space.best.plan or []):
        population.add(plan, space.search.cost(plan), 0.0)
    return population


def _fresh_plan(space: Workspace, search: LocalSearch, _: int) -> Plan | None:
    """Routes are dropped one by one, which keeps them more compact than a tight fleet would."""
    n, last = space.network.n, search.iterations + TUNING.restart * space.network.n
    plan = search.complete([], n, TUNING.restart * n, space.stop)
    while plan and len(plan) > space.most_routes:
        plan = search.with_a_route_less(plan, last - search.iterations, space.stop)
    return plan


def _child(space: Workspace, search: LocalSearch, parents: tuple[Plan, Plan]) -> Plan | None:
    """By crossover, or else by annealing the first parent around a random stop."""
    random, n = search.random, search.network.n
    routes, changed = parents[0], list[int]()
    if random.random() < TUNING.crossovers:
        routes, changed = exchange_routes(search.network, *parents, random)
    lowest, highest = TUNING.child_temperatures
    temperature = lowest * (highest / lowest) ** random.random()
    if not changed:
        changed = search.requests_near(int(random.integers(2 * n)), TUNING.mutation)
        temperature *= 2
    iterations, cooling = TUNING.child * len(changed), TUNING.last_child_temperature / temperature
    most, stop = space.most_routes, space.stop
    return search.improve(routes, iterations, most, stop, temperature, cooling, changed)
