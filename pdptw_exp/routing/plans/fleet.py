"""The search for a plan with fewer vehicles."""

from collections import Counter

from ..limits import stop_after
from ..local_search import LocalSearch
from .annealing import walk
from .incumbent import Plan
from .parameters import TUNING
from .workspace import Workspace


class FleetReduction:
    """It remembers its failures, and spends less on a fleet size at which it has failed before."""

    def __init__(self, space: Workspace) -> None:
        self._space, self._growth, self._failures = space, 1.0, Counter[int]()

    def run(self, fewest: int) -> None:
        space, best, succeeded = self._space, self._space.best, self._space.budget.spent
        while (plan := best.plan) and len(plan) > fewest:
            patience = TUNING.fleet_patience / (1 + self._failures[len(plan)])
            share = min(TUNING.fleet_share, succeeded + patience) - space.budget.spent
            if share <= 0:
                self._failures[len(plan)] += 1
                break
            if len(fewer := self._attempt(plan, share)) == len(plan):
                continue
            # The longer routes, or the requests left out, may cost more than the vehicle.
            if not best.vehicles_dominate or len(best.plan or plan) >= len(plan):
                temperature, length = TUNING.polishing_temperature, TUNING.polishing_smaller_fleet
                walk(space, [fewer], temperature, length, len(fewer), is_greedy=True)
            if best.plan is None or len(best.plan) >= len(plan):
                break
            space.context.log(f"{len(fewer)} vehicles")
            succeeded = space.budget.spent

    def _attempt(self, plan: Plan, share: float) -> Plan:
        """Each thread drops a route, and tries to fit its requests into the others."""
        space, budget, n = self._space, self._space.budget, self._space.network.n
        part_size = space.part_size(TUNING.largest_whole_fleet_search, TUNING.fleet_part)
        length = self._growth * (
            TUNING.first_attempt_in_part if part_size else TUNING.first_attempt
        )

        def step(search: LocalSearch, routes: Plan) -> tuple[Plan, Plan]:
            iterations = min(length * search.network.n, budget.iterations_for(share))
            found = search.with_a_route_less(routes, iterations, stop) or routes
            return found, found

        with stop_after(budget.seconds_for(share)) as stop:
            try:
                fewer = min(space.round([plan], step, part_size), key=len)
            finally:
                stop.fill(True)  # an interrupt must not wait for the threads
        space.count(fleet_attempts=1)
        if len(fewer) == len(plan):
            self._growth *= TUNING.growth_of_attempts ** ((part_size or n) / n)
        return fewer
