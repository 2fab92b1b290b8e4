"""Where column generation prices next, and how hard.

This is a bundle method. Its centre is the duals with the best Lagrangian value so far, the master's
box keeps the LP's duals near them, and pricing runs between the two (Wentges 1997). Heuristic
pricing overstates the value, so once it has converged, harder pricing tests the centre.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem.network import Floats, Network
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing import Priced, Pricing
from ..pricing.strategy import Stabilisation, strategy_of

_SMOOTHING = 0.5
# The box grows after a step that gains this share of what the LP predicted.
_GOOD_STEP = 0.3
# It also grows once the predicted gain is below this share of its total width.
_STALLED = 1e-3
_WIDEST, _GROWTH, _WORK_PER_TEST = 1e17, 1.3, 2
# The centre is tested once the predicted gain is below a share of what is unproven. That counts
# as at most a share of the duals' sum.
_TESTED_AT, _MOST_UNPROVEN = 0.1, 0.03


@dataclass
class _Point:
    """Duals, and each vehicle type's least known reduced cost at them."""

    duals: Duals
    least: Floats
    is_proven: bool

    def correct(self, network: Network, columns: Columns) -> None:
        if not self.is_proven:
            costs = self.duals.reduced_costs(network, columns)
            np.minimum.at(self.least, columns.vehicle_types(network.n), costs)


class Stabiliser:
    """``effort`` says how hard to price next, and ``weight`` how near to the centre."""

    def __init__(
        self, master: Master, pricers: Sequence[Pricing], smooth: bool, exactly: bool
    ) -> None:
        self._master, self._pricers, self._exactly = master, pricers, exactly
        self._smooth = smooth and strategy_of(pricers).stabilisation != Stabilisation.NONE
        self._centre: _Point | None = None
        self._misses = self.effort = 0
        self.weight, self._estimate = 0.0, -math.inf
        self._is_testing = self._has_widened = self._counts_all = False
        self._exhausted_at = -math.inf
        self._work = self._total_work()
        self._heuristic_work, self._exact_work = 0, sum(getattr(p, "size", 0) for p in pricers)

    def next_duals(
        self, optimum: Optimum, bound: float, allowed: float, cutoff: float
    ) -> Duals | None:
        """Those to price at, or None if pricing is of no more use within this box.

        The LP's value may exceed the proven ``bound`` by the ``allowed`` amount.
        """
        master, centre = self._master, self._centre
        if centre is None:
            return optimum.duals
        self._estimate = self._value(centre, optimum)
        if centre.is_proven and self._estimate >= min(optimum.value - allowed, cutoff):
            self._counts_all, self._estimate = True, self._value(centre, None)
        gain, has_widened, self._has_widened = optimum.value - self._estimate, self._has_widened, False
        if optimum.artificial:
            allowed = max(allowed, _STALLED * master.widths.sum())
        has_converged = (gain <= allowed or optimum.value <= self._exhausted_at) and not has_widened
        unproven = min(self._estimate - bound, _MOST_UNPROVEN * abs(master.centre).sum())
        is_in_doubt = gain <= _TESTED_AT * unproven or (has_converged and not optimum.artificial)
        is_in_doubt |= not self._is_costly and self._heuristic_work > _WORK_PER_TEST * self._exact_work
        if self._exactly and not centre.is_proven and (is_in_doubt or self._estimate >= cutoff):
            self.effort, self.weight, self._is_testing = self.effort + 1, 1.0, True
            return centre.duals
        if has_converged or self._estimate >= cutoff:
            return None
        if self._is_testing and self._returns_to_heuristics(gain, allowed):
            self.effort = 0
        self._is_testing, self.weight = False, 0.0
        if self._smooth and gain > 1e-2:
            self.weight = max(1 - (1 + self._misses) * (1 - _SMOOTHING), 0.0)
        return optimum.duals.toward(centre.duals, self.weight) if self.weight else optimum.duals

    def learn(
        self, optimum: Optimum, duals: Duals, priced: Sequence[Priced], columns: Columns, added: int
    ) -> bool:
        """Takes in a round, which found columns and added so many. Says if the box has moved."""
        master, centre = self._master, self._centre
        least = np.array([found.least for found in priced])
        point = _Point(duals, least, all(found.proven for found in priced))
        point.correct(master.network, master.columns)
        is_fruitful = added or any(found.may_go_on for found in priced)
        self._misses = 0 if is_fruitful or self._is_testing else self._misses + 1
        is_exhausted = not is_fruitful and not self.weight
        self._exhausted_at = optimum.value + 1e-9 * (1 + 1e-5 * abs(optimum.value)) if is_exhausted else -math.inf
        before, self._work = self._work, self._total_work()
        self._heuristic_work += self._work - before
        if point.is_proven:
            self._heuristic_work, self._exact_work = 0, self._work - before
        if centre is not None and self._is_testing:
            point.least = least if point.is_proven else np.minimum(least, centre.least)
            self._centre = point
            return False
        if centre is not None:
            centre.correct(master.network, columns)
            self._estimate = self._value(centre, optimum)
        gain = self._value(point, optimum) - self._estimate
        if gain <= 0 and not is_exhausted:
            return False
        is_good = gain > _GOOD_STEP * (1 - self.weight) * (optimum.value - self._estimate)
        self._centre = point
        growth = 1 + (is_good & (optimum.beyond_box > 1))
        if is_exhausted and optimum.artificial:
            growth = np.where(optimum.beyond_box > 0, 2, _GROWTH)
        master.set_box(duals.request, master.widths * growth)
        return True

    def widen(self, optimum: Optimum, cutoff: float) -> bool:
        """Doubles the box where it binds, unless that can be of no use."""
        master, binds = self._master, optimum.beyond_box > 0
        is_widest = master.widths.max() > min(max(1e3 * cutoff, 1e9), _WIDEST)
        if not optimum.artificial or self._estimate >= cutoff or is_widest:
            return False
        master.set_box(master.centre, master.widths * np.where(binds, 2, _GROWTH))
        self._has_widened = True
        return True

    def _value(self, point: _Point, optimum: Optimum | None) -> float:
        """The Lagrangian value. Until the end it counts only the vehicles that the LP uses, as a
        large spare fleet would halt the centre.
        """
        master, most = self._master, self._master.most
        if optimum is not None and not self._counts_all:
            most = np.minimum(most, np.ceil(optimum.vehicles) + 1)
        return point.duals.bound(master.network, master.fewest, most, point.least)

    def _returns_to_heuristics(self, gain: float, allowed: float) -> bool:
        strategy = strategy_of(self._pricers)
        return strategy.searches_while_pricing or (strategy.has_reduced_graph and gain > 2 * allowed)

    @property
    def _is_costly(self) -> bool:
        return strategy_of(self._pricers).stabilisation == Stabilisation.TRUST_REGION

    def _total_work(self) -> int:
        return sum(getattr(pricer, "work", 0) for pricer in self._pricers)
