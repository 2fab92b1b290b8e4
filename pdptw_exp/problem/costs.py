"""Costs of moderate size for methods to work with, and the way back for their bounds.

Solvers work to absolute tolerances, and cannot tell distances apart beside a cost of 1e12. Costs
far above all others are therefore lowered to what still outweighs the rest, and then all are
scaled by a power of two. Ordinary costs are left as they are.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .instance import Instance
from .network import Bools, Floats
from .precision import HUGE, power_of_two
from .rule_set import RuleSet

_SMALL = 2.0**-4
_MODERATE = 2.0**24
_LARGE = 2.0**30
_LARGEST_PROVABLE = 2.0**36
_GAP_BITS = 5
_MOST_MULTIPLES = 4096
_SOLVER_NOISE = 1e-9


@dataclass(frozen=True)
class Tier:
    """Multiples of ``step`` count as multiples of ``lowered``. The rest is at most ``rest``."""

    step: float
    lowered: float
    rest: float

    def steps_in(self, bound: float, error: float) -> int:
        """The fewest steps of a solution that costs so much."""
        return max(math.ceil((bound - error - self.rest) / self.lowered), 0)


@dataclass(frozen=True)
class Costs:
    """An instance with the same feasible routes as the given one, and moderate costs.

    Attributes
    ----------
    unit
        What a cost of one is worth, once the tiers are lowered.
    resolves
        Whether the least costs are still far above a solver's tolerances.
    """

    instance: Instance
    tiers: tuple[Tier, ...] = ()
    unit: float = 1.0
    resolves: bool = True

    def lift(self, bound: float, tolerance: float) -> float:
        """A bound on the given costs, from one on these that holds to within the tolerance."""
        if not 0 < bound < math.inf:
            return bound * self.unit
        if not self.resolves:
            bound = max(bound * (1 - _SOLVER_NOISE) - tolerance, 0.0)
        bound, parts = bound * self.unit, []
        for tier in self.tiers:
            # A solution with more steps than these costs more than any with just so many.
            steps = tier.steps_in(bound, 2 * tolerance * self.unit)
            parts.append(steps * tier.step)
            bound = min(max(bound - steps * tier.lowered, 0.0), tier.rest)
        return math.fsum([*parts, bound])


def moderate_costs(instance: Instance) -> Costs:
    """Its ``instance`` is the given one, unless that has very large or very small costs."""
    # A penalty is like a fixed cost: it is paid once, or not at all.
    penalties = [request.penalty for request in instance.requests if request.is_optional]
    by_type = [min(v.fixed_cost, HUGE) if v.count else 0 for v in instance.fleet]
    fixed = np.array(by_type + penalties, float)
    allowed = ~instance.forbidden
    largest = max(instance.distance.max(where=allowed, initial=0), fixed.max())
    typical = _typical(instance.distance, allowed, fixed)
    if not instance.requests or (largest <= _MODERATE and typical >= _SMALL):
        return Costs(instance)

    entries = _Entries(instance)
    costs = np.r_[np.where(allowed, instance.distance, 0.0).ravel(), fixed]
    # Costs are large beside the others, which may be about to be scaled up. No cost is known to
    # outweigh that of a rule.
    moderate = math.inf if instance.rule_set.has_costs else _MODERATE * min(typical, 1.0)
    costs, tiers = _lowered(costs, entries, moderate)
    distance, fixed = entries.split(costs)
    typical = _typical(distance, allowed, fixed)
    # Prohibitive costs of many sizes are cut off. A bound still holds, but may then be weak.
    is_cut = costs.max() > _LARGE * typical and entries.may_avoid(costs > _MODERATE * typical)
    if is_cut:
        np.minimum(costs, _MODERATE * typical, out=costs)
    least, largest = costs.min(where=costs > 0, initial=np.inf), costs.max()
    unit = power_of_two(max(typical, 1e-200)) if typical < _SMALL else 1.0
    if largest / unit > _LARGE:
        unit = power_of_two(np.clip(least, 2 * largest / _LARGE, 2 * largest / _MODERATE))
    if not tiers and not is_cut and unit == 1:
        return Costs(instance)
    twin = _with_costs(instance, np.where(allowed, distance / unit, np.inf), fixed / unit)
    if unit != 1:
        vars(twin)["rule_set"] = RuleSet(instance.rule_set.instance, unit)
    least = 0.0 if instance.rule_set.has_costs else least  # a rule may charge any small amount
    return Costs(twin, tiers, unit, resolves=unit <= max(least, 1.0))


class _Entries:
    """How often a solution can pay the entries of a vector: distances, fixed costs, penalties."""

    def __init__(self, instance: Instance) -> None:
        self._allowed = ~instance.forbidden
        self._stops = [s.location for r in instance.requests for s in (r.pickup, r.delivery)]
        self._starts = [vehicle.start for vehicle in instance.fleet]
        self._has_vehicles = np.array([vehicle.count > 0 for vehicle in instance.fleet])
        self._routes = min(len(instance.requests), sum(int(v.count) for v in instance.fleet))

    def split(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return costs[: self._allowed.size].reshape(self._allowed.shape), costs[self._allowed.size :]

    def most(self, costs: Floats) -> float:
        """No solution costs more: each stop is left once, and each route leaves its depot."""
        distance, fixed = self.split(costs)
        leaving = distance.max(axis=1)
        fixed, penalties = np.split(fixed, [len(self._starts)])
        total = leaving[self._stops].sum() + self._routes * (leaving[self._starts] + fixed).max()
        return float(total + penalties.sum()) * (1 + 1e-12)

    def has_penalty(self, marked: Bools) -> bool:
        return bool(self.split(marked)[1][len(self._starts) :].any())

    def may_avoid(self, marked: Bools) -> bool:
        """Whether some vehicle, and some arc out of each stop's place, is not marked."""
        arcs, vehicles = self.split(marked)
        vehicles, free = vehicles[: len(self._starts)], self._allowed & ~arcs
        np.fill_diagonal(free, False)
        return bool((self._has_vehicles & ~vehicles).any() and free[self._stops].any(axis=1).all())


def _lowered(costs: Floats, entries: _Entries, moderate: float) -> tuple[Floats, tuple[Tier, ...]]:
    """Lowers the costs above the highest gap in size that no sum of the others bridges."""
    if costs.max() <= moderate:
        return costs, ()
    exponents = np.unique(np.frexp(costs[costs > 0])[1])
    for lowest in exponents[np.diff(exponents, prepend=-2000) > _GAP_BITS][::-1].tolist():
        is_large = costs >= math.ldexp(0.5, lowest)
        for step, multiples, rest in _splits(costs, is_large, entries):
            if step > 16 * entries.most(rest):
                rest, tiers = _lowered(rest, entries, moderate)
                most = entries.most(rest)
                lowered = power_of_two(4 * most) if most else min(step, 1.0)
                return rest + multiples * lowered, (Tier(step, lowered, most), *tiers)
    return costs, ()


def _splits(
    costs: Floats, is_large: Bools, entries: _Entries
) -> Iterator[tuple[float, Floats, Floats]]:
    """Ways to write each cost as a multiple of a step and a rest, or as more than that."""
    large = costs[is_large]
    least, most = float(large.min()), float(large.max())
    multiples = np.minimum(costs // least, _MOST_MULTIPLES)
    left = np.where(costs < least * (_MOST_MULTIPLES + 1), np.fmod(costs, least), costs)
    yield least, multiples, left
    rest = np.where(is_large, 0.0, costs)
    step = least
    while step * _MOST_MULTIPLES >= most and (remainder := np.fmod(large, step).max()):
        step = _common_divisor(step, float(remainder))
    if step * _MOST_MULTIPLES >= most:
        yield step, np.where(is_large, costs / step, 0.0), rest
    # Rounding down costs the proof if a solution pays such a cost, as it well may a penalty.
    is_rounded = is_large & (left > 0)
    keeps_penalties = most <= _LARGEST_PROVABLE and entries.has_penalty(is_rounded)
    if rest.any() and entries.may_avoid(is_rounded) and not keeps_penalties:
        yield least, multiples, rest


def _common_divisor(first: float, second: float) -> float:
    while second:
        first, second = second, math.fmod(first, second)
    return first


def _typical(distance: Floats, allowed: Bools, fixed: Floats) -> float:
    """The usual distance to the nearest other place; failing that, the largest fixed cost."""
    nearest = distance.min(axis=1, where=allowed & (distance > 0), initial=np.inf)
    nearest = nearest[nearest < np.inf]
    return float(np.quantile(nearest, 0.5, method="lower") if len(nearest) else fixed.max() or 1.0)


def _with_costs(instance: Instance, distance: Floats, fixed: Floats) -> Instance:
    """Shares the times, which ``replace`` would copy and validate again."""
    twin = copy.copy(instance)
    distance.flags.writeable = False
    costs = iter(fixed.tolist())
    fleet = tuple(replace(vehicles, fixed_cost=next(costs)) for vehicles in instance.fleet)
    requests = [replace(r, penalty=next(costs)) if r.is_optional else r for r in instance.requests]
    vars(twin).update(distance=distance, fleet=fleet, requests=tuple(requests))
    vars(twin).pop("hash", None)
    return twin
