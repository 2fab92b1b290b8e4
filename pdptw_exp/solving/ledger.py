"""The evidence of a solve, and the status that follows from it."""

import math
from dataclasses import replace

from ..contracts import OPTIMALITY_TOLERANCE
from ..problem.check import Replay
from ..problem.costs import Costs
from .parts import PartBounds
from .result import Point, Result

_SIZES = ("rows", "columns", "nonzeros", "nodes")
_COSTS_TOO_WIDE = "the costs span too many orders of magnitude for a proof in floating point"


class Ledger:
    """Holds the best checked solution and the best bound. No plugin sets a status.

    All is in the method's costs, but for ``solution``, which is ``best`` in the instance's own.
    """

    def __init__(self, costs: Costs) -> None:
        self.best: Replay | None = None
        self.solution: Replay | None = None
        self.bound = -math.inf
        self.root_bound = -math.inf
        self.root_seconds: float | None = None
        self.parts = PartBounds()
        self.figures: dict[str, float] = {}
        self.fault: str | None = None
        self.reason: str | None = None
        self.obstacle: str | None = None  # why there is no proof, where no limit is the cause
        self._costs = costs
        # The heuristic's solution is not the method's, but no bound may pass it either.
        self.witness = math.inf
        self._trajectory: list[Point] = []

    @property
    def objective(self) -> float:
        return math.inf if self.best is None else self.best.objective

    def mark(self, seconds: float) -> None:
        """Adds the present objective and bound to the trajectory."""
        objective = None if self.solution is None else self.solution.objective
        self._trajectory.append(Point(seconds, objective, self._lifted(self.bound)))

    def withdraw(self, bound: float) -> None:
        """Takes back whatever was claimed above this bound."""
        self.bound = min(self.bound, bound)
        self.root_bound = min(self.root_bound, bound)
        kept = self._lifted(bound)
        self._trajectory = [
            replace(point, bound=kept)
            if point.bound is not None and bound < math.inf and (kept is None or point.bound > kept)
            else point
            for point in self._trajectory
        ]

    def result(self, seconds: dict[str, float]) -> Result:
        details = dict(self.figures)
        rows, columns, nonzeros, nodes = (
            int(details.pop(key)) if key in details else None for key in _SIZES
        )
        result = Result(
            "no_solution",
            message=self.reason or self.obstacle or "no solution was found within the limits",
            bound=self._lifted(self.bound),
            lp_bound=_finite(
                self._costs.lift(details.pop("lp_bound", math.inf), OPTIMALITY_TOLERANCE)
            ),
            root_bound=self._lifted(self.root_bound),
            root_seconds=self.root_seconds,
            rows=rows,
            columns=columns,
            nonzeros=nonzeros,
            nodes=nodes,
            seconds=seconds,
            trajectory=tuple(self._trajectory),
            details={key: float(value) for key, value in details.items() if math.isfinite(value)},
        )
        if fault := self.fault or self._contradiction() or self.parts.contradiction(self.best):
            boundless = tuple(replace(point, bound=None) for point in result.trajectory)
            result = replace(result, bound=None, lp_bound=None, root_bound=None)
            return replace(result, status="invalid", message=fault, trajectory=boundless)
        result = replace(result, vehicles_bound=self.parts.least_vehicles(self.bound))
        if self.best is not None and self.solution is not None:
            return self._with_solution(result, self.best, self.solution)
        if self.bound == math.inf:
            message = self.reason or "no set of routes serves every request"
            return replace(result, status="infeasible", message=message)
        return result

    def _with_solution(self, result: Result, best: Replay, solution: Replay) -> Result:
        bound, gap, objective = result.bound, None, solution.objective
        if bound is not None:
            gap = (objective - bound) / objective if objective else 0.0
        is_closed = best.objective - self.bound <= OPTIMALITY_TOLERANCE
        allowed = OPTIMALITY_TOLERANCE * (self._costs.unit if self._costs.resolves else 1.0)
        proven = is_closed and bound is not None and objective - bound <= allowed
        least, distance_bound = self.parts.least_distance(self.bound, best), None
        if least is not None and not self.parts.has_dearer_fleet(best):
            distance_bound = self._below(least, solution.distance)
        return replace(
            result,
            status="optimal" if proven else "feasible",
            message=None if proven else _COSTS_TOO_WIDE if is_closed else self.obstacle,
            objective=objective,
            vehicles=solution.vehicles,
            distance=solution.distance,
            routes=solution.schedules,
            unserved=solution.unserved,
            rule_costs=solution.rule_costs or None,
            gap=gap,
            distance_bound=distance_bound,
        )

    def _lifted(self, bound: float) -> float | None:
        """The bound in the instance's own costs."""
        objective = math.inf if self.solution is None else self.solution.objective
        return _finite(self._below(min(bound, self.objective), objective))

    def _below(self, bound: float, cost: float) -> float:
        """Two sums of the same large costs may differ in their last bit."""
        lifted = self._costs.lift(bound, OPTIMALITY_TOLERANCE)
        is_rounding = self._costs.tiers and cost < math.inf and lifted >= cost - math.ulp(cost)
        return cost if is_rounding else min(lifted, cost)

    def _contradiction(self) -> str | None:
        known = min(self.objective, self.witness)
        bound = max(self.bound, self.figures.get("lp_bound", -math.inf))
        if bound <= known + OPTIMALITY_TOLERANCE + 1e-12 * known:
            return None
        claim = "infeasibility" if bound == math.inf else f"a bound of {bound:.6f}"
        return f"the method claimed {claim}, but checked routes cost {known:.6f}"


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
