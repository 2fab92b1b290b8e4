"""Solves the flow model, and refines it until its optimum can be driven."""

import math

import cvxpy as cp

from pdptw_exp.contracts import Answer, Context
from pdptw_exp.modelling.compile import compile_problem
from pdptw_exp.problem.instance import TOLERANCE
from pdptw_exp.problem.network import Bools
from pdptw_exp.problem.route import Route

from ..event_based.events import START
from .flow import Flow
from .legs import Leg, Legs
from .timetable import Moment, Timetable, first_moments

_LP_ERROR = 1e-4
_LAPS = 20


class Refinement:
    """Every model that it solves is a relaxation, so each one's bound holds for the instance."""

    def __init__(self, legs: Legs, types: list[int], per_window: int, context: Context) -> None:
        self._legs, self._types, self._context = legs, types, context
        self._moments = first_moments(legs, per_window)
        self._cycles: dict[frozenset[int], Bools] = {}
        self._fewest_vehicles = 0

    def run(self, lp_rounds: int, fleet_bound: bool) -> None:
        context = self._context
        self._build()
        self._refine_relaxation(
            lp_rounds, fleet_bound and self._legs.events.vehicles.fixed_cost > 0
        )
        rounds = nodes = 0
        strict = False
        while context.remaining() and not context.is_closed():
            answer = self._solve(strict)
            rounds, nodes = rounds + 1, nodes + (answer.nodes or 0)
            context.note(rounds=rounds, nodes=nodes)
            routes = None if answer.values is None else self._inspect()
            if answer.stop != "optimal" or context.is_closed():
                return
            if self._knowledge() != self._built_with:
                self._build()
            elif not strict:  # the integrality tolerance may have shaved a fixed cost
                strict = True
            else:
                if routes is not None and not context.report_routes(routes):
                    context.reject(routes)
                return

    def _knowledge(self) -> tuple[int, int, int]:
        return len(self._moments), len(self._cycles), self._fewest_vehicles

    def _build(self) -> None:
        self._built_with = self._knowledge()
        with self._context.stage("build"):
            self._timetable = Timetable(self._legs, self._moments)
            self._flow = Flow(self._legs, self._timetable, list(self._cycles.values()))

    def _problem(self, objective: cp.Expression) -> cp.Problem:
        vehicles = self._flow.vehicles
        fleet = [vehicles >= self._fewest_vehicles, vehicles <= len(self._types)]
        return cp.Problem(cp.Minimize(objective), self._flow.rows + fleet)

    def _refine_relaxation(self, rounds: int, fleet_bound: bool) -> None:
        """LPs are far quicker to solve, and show most of the moments that are needed."""
        context = self._context
        for done in range(rounds + 1):
            answer = context.solve(self._sized(self._problem(self._flow.cost)), relax=True)
            if answer.bound is not None:
                context.report_bound(answer.bound)
            if answer.stop != "optimal" or answer.bound is None:
                return
            if not done:
                context.note(lp_bound=answer.bound)
            context.note(refined_lp_bound=answer.bound, lp_rounds=done)
            if done < rounds:
                for chain in self._flow.chains():
                    self._rule_out(chain)
            if fleet_bound:
                self._raise_fleet_bound()
            if self._knowledge() == self._built_with or context.is_closed():
                return
            self._build()

    def _raise_fleet_bound(self) -> None:
        """Rounds up the least number of vehicles, if the last LP says that it may have risen."""
        if self._flow.vehicles.value > self._fewest_vehicles + _LP_ERROR:
            fewest = self._context.solve(self._problem(self._flow.vehicles), relax=True)
            if fewest.stop == "optimal" and fewest.bound is not None:
                self._fewest_vehicles = math.ceil(fewest.bound - _LP_ERROR)
                self._context.note(fleet_bound=self._fewest_vehicles)

    def _solve(self, strict: bool) -> Answer:
        context, start = self._context, None
        if context.routes:
            chains = [self._legs.of_route(route.nodes) for route in context.routes]
            start = {self._flow.y: self._timetable.encode(chains)}
        answer = context.solve(
            self._sized(self._problem(self._flow.cost)),
            start=start,
            gap=context.limits.gap,
            strict=strict,
            on_bound=context.report_bound,
            on_solution=self._inspect,
        )
        if answer.bound is not None:
            context.report_bound(answer.bound)
        return answer

    def _sized(self, problem: cp.Problem) -> cp.Problem:
        with self._context.stage("compile"):
            matrix = compile_problem(problem).program.matrix
        self._context.note(rows=matrix.shape[0], columns=matrix.shape[1], nonzeros=matrix.nnz)
        return problem

    def _inspect(self) -> list[Route] | None:
        """Reports the solution if it can be driven, and else notes what will rule it out."""
        used = self._flow.used_legs()
        following = {leg.first: leg for leg in used if leg.first != START}
        chains = [_chain(leg, following) for leg in used if leg.first == START]
        while following:
            chains.append(_chain(following.popitem()[1], following))
        if [chain for chain in chains if self._rule_out(chain)]:
            return None
        routes = [
            Route(vehicle_type, tuple(node for leg in chain for node in leg.nodes)[:-1])
            for vehicle_type, chain in zip(self._types, chains, strict=False)
        ]
        self._context.report_routes(routes)
        return routes

    def _rule_out(self, chain: list[Leg]) -> bool:
        """Says whether a chain is a cycle or is late, and sees that no later model has it."""
        if chain[0].first != chain[-1].last:
            return self._add_moments_if_late(chain)
        self._add_moments_if_late(chain * _LAPS)
        if (stops := frozenset(node for leg in chain for node in leg.nodes)) not in self._cycles:
            self._cycles[stops] = self._legs.entering(stops)
        return True

    def _add_moments_if_late(self, chain: list[Leg]) -> bool:
        """With its true times as moments, no rounding lets a late chain through."""
        clock = -math.inf
        moments: list[Moment] = []
        for leg in chain:
            if clock > leg.due + TOLERANCE:
                self._moments.update(moments)
                return True
            clock = max(leg.ready, clock + leg.duration)
            if clock == leg.ready:  # what came before has no part in any delay
                moments.clear()
            moments.append((leg.last, clock))
        return False


def _chain(leg: Leg, following: dict[int, Leg]) -> list[Leg]:
    """Takes the legs that follow this one out of ``following``."""
    chain = [leg]
    while chain[-1].last in following:
        chain.append(following.pop(chain[-1].last))
    return chain
