"""Solves the flow model, and refines it until its optimum can be driven."""

import math

import cvxpy as cp
import numpy as np

from pdptw_exp.contracts import OPTIMALITY_TOLERANCE, Answer, Context
from pdptw_exp.modelling.compile import compile_problem
from pdptw_exp.problem.network import Bools
from pdptw_exp.problem.precision import NETWORK_TOLERANCE
from pdptw_exp.problem.route import Route
from pdptw_exp.routing.events import SOURCE

from .flow import Flow, reduced_cost_bounds
from .legs import Leg, Legs
from .timetable import Moment, Timetable, first_moments

_LAPS = 20
_LP_ERROR = 1e-4
_FIRST_LEGS_PER_REQUEST = 8


class _Refinements:
    """Time points, rows against cycles, and the fleet bound.

    They only grow, so their length tells whether there is a new one.

    Attributes
    ----------
    entries
        For the stops of each cycle seen, the legs that enter them. One of those must be driven.
    """

    def __init__(self, legs: Legs, per_window: int) -> None:
        self._legs = legs
        self.moments = first_moments(legs, per_window)
        self.entries: dict[frozenset[int], Bools] = {}
        self.fewest_vehicles = 0

    def __len__(self) -> int:
        return len(self.moments) + len(self.entries) + self.fewest_vehicles

    def rule_out(self, chain: list[Leg]) -> bool:
        """Says whether a chain is a cycle or is late, and sees that no later model has it."""
        if chain[0].first != chain[-1].last:
            return self._add_moments_if_late(chain)
        # The row alone would let an LP go round the cycle on its way through these stops.
        self._add_moments_if_late(chain * _LAPS)
        if (stops := frozenset(node for leg in chain for node in leg.nodes)) not in self.entries:
            self.entries[stops] = self._legs.entering(stops)
        return True

    def _add_moments_if_late(self, chain: list[Leg]) -> bool:
        """With its true times as moments, no rounding lets a late chain through."""
        clock = -math.inf
        moments: list[Moment] = []
        for leg in chain:
            if clock > leg.due + NETWORK_TOLERANCE:
                # The first times that are too late also catch other chains with this ending.
                excess = clock - leg.due - 2 * NETWORK_TOLERANCE
                self.moments.update(moments, ((event, time - excess) for event, time in moments))
                return True
            clock = max(leg.ready, clock + leg.duration)
            if clock == leg.ready:  # what came before has no part in any delay
                moments.clear()
            moments.append((leg.last, clock))
        return False


class RefinementLoop:
    """Every model is a relaxation of the instance, or of its solutions among the legs kept."""

    def __init__(self, legs: Legs, types: list[int], per_window: int, context: Context) -> None:
        self._legs, self._types, self._context = legs, types, context
        self._refinements = _Refinements(legs, per_window)
        self._kept = np.ones(len(legs.all), dtype=bool)
        self._leg_bounds = np.zeros(len(legs.all))
        self._build()

    def on_lps(self, rounds: int, fleet_bound: bool) -> None:
        """LPs are far quicker to solve, and show most of the moments that are needed."""
        context = self._context
        for done in range(rounds + 1):
            answer = context.solve(self._noted(self._problem(self._flow.cost)), relax=True)
            if answer.bound is not None:
                context.report_bound(answer.bound)
            if answer.stop != "optimal" or answer.bound is None:
                return
            if not done:
                context.note(lp_bound=answer.bound)
            context.note(refined_lp_bound=answer.bound, lp_rounds=done)
            if done < rounds:
                for chain in self._flow.chains():
                    self._refinements.rule_out(chain)
            if fleet_bound and self._legs.events.vehicles.fixed_cost:
                self._raise_fleet_bound()
            if len(self._refinements) == self._built_with or context.is_closed():
                return
            self._build()

    def price_legs(self) -> None:
        """Lets the MIPs begin with the legs that the LP finds cheapest."""
        if self._context.remaining() and not self._context.is_closed():
            problem = self._problem(self._flow.cost)
            leg_bounds = reduced_cost_bounds(
                problem, self._flow, len(self._leg_bounds), self._context
            )
            if leg_bounds is not None:
                self._leg_bounds = leg_bounds

    def on_mips(self) -> None:
        """The root is all that comes before the first MIP branches or ends."""
        context = self._context
        if context.is_closed():
            context.report_root()
        wanted = _FIRST_LEGS_PER_REQUEST * self._legs.events.network.n
        rounds = nodes = 0
        strict = False
        while context.remaining() and not context.is_closed() and context.nodes_left() != 0:
            answer = self._solve_mip(wanted, strict)
            rounds, nodes = rounds + 1, nodes + (answer.nodes or 0)
            context.note(rounds=rounds, nodes=nodes)
            routes = None if answer.values is None else self._inspect()
            if context.remaining() and answer.nodes in (0, 1):
                context.report_root()
            if answer.stop == "limit" or answer.bound is None or context.is_closed():
                return
            if not self._kept.all() and answer.bound > self._bound_of_the_rest():
                wanted *= 2
            elif len(self._refinements) == self._built_with:
                if strict:
                    if routes is not None and not context.report_routes(routes):
                        context.reject(routes)
                    return
                strict = True  # the integrality tolerance may have left part of a fixed cost unpaid

    def _solve_mip(self, wanted: int, strict: bool) -> Answer:
        """Keeps the best routes' legs, and the cheapest of those that might improve on them."""
        context = self._context
        chains = [self._legs.of_route(route.nodes) for route in context.routes or ()]
        highest = np.sort(self._leg_bounds)[:wanted][-1]
        self._kept = self._leg_bounds <= min(highest, context.objective) + OPTIMALITY_TOLERANCE
        self._kept[[leg for chain in chains for leg in chain]] = True
        self._build()
        rest = self._bound_of_the_rest()
        answer = context.solve(
            self._noted(self._problem(self._flow.cost)),
            start={self._flow.y: self._flow.timetable.encode(chains)} if chains else None,
            gap=context.limits.gap,
            nodes=context.nodes_left(),
            strict=strict,
            on_bound=lambda bound: context.report_bound(min(bound, rest)),
            on_solution=self._inspect,
            on_branching=context.report_root,
        )
        if answer.bound is not None:
            context.report_bound(min(answer.bound, rest))
        return answer

    def _bound_of_the_rest(self) -> float:
        return float(self._leg_bounds[~self._kept].min(initial=math.inf))

    def _build(self) -> None:
        self._built_with = len(self._refinements)
        with self._context.stage("build"):
            timetable = Timetable(self._legs, self._kept, self._refinements.moments)
            self._flow = Flow(self._legs, timetable, list(self._refinements.entries.values()))

    def _problem(self, objective: cp.Expression) -> cp.Problem:
        vehicles = self._flow.vehicles
        fleet = [vehicles >= self._refinements.fewest_vehicles, vehicles <= len(self._types)]
        return cp.Problem(cp.Minimize(objective), self._flow.rows + fleet)

    def _noted(self, problem: cp.Problem) -> cp.Problem:
        """The record has the size of the last model."""
        with self._context.stage("compile"):
            matrix = compile_problem(problem).program.matrix
        self._context.note(rows=matrix.shape[0], columns=matrix.shape[1], nonzeros=matrix.nnz)
        return problem

    def _raise_fleet_bound(self) -> None:
        """Rounds up the least number of vehicles, if the last LP says that it may have risen."""
        if (
            float(np.asarray(self._flow.vehicles.value))
            > self._refinements.fewest_vehicles + _LP_ERROR
        ):
            fewest = self._context.solve(self._problem(self._flow.vehicles), relax=True)
            if fewest.stop == "optimal" and fewest.bound is not None:
                self._refinements.fewest_vehicles = math.ceil(fewest.bound - _LP_ERROR)
                self._context.note(fleet_bound=self._refinements.fewest_vehicles)

    def _inspect(self) -> list[Route] | None:
        """Reports the solution if it can be driven, and else notes what will rule it out."""
        used = self._flow.used_legs()
        following = {leg.first: leg for leg in used if leg.first != SOURCE}
        chains = [_chain(leg, following) for leg in used if leg.first == SOURCE]
        while following:
            chains.append(_chain(following.popitem()[1], following))
        if [chain for chain in chains if self._refinements.rule_out(chain)]:
            return None
        routes = [
            Route(vehicle_type, tuple(node for leg in chain for node in leg.nodes)[:-1])
            for vehicle_type, chain in zip(self._types, chains, strict=False)
        ]
        self._context.report_routes(routes)
        return routes


def _chain(leg: Leg, following: dict[int, Leg]) -> list[Leg]:
    """Takes the legs that follow this one out of ``following``."""
    chain = [leg]
    while chain[-1].last in following:
        chain.append(following.pop(chain[-1].last))
    return chain
