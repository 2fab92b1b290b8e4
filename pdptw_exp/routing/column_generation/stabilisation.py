"""Where column generation prices next, and how hard.

This is a bundle method. Its centre is the duals with the best Lagrangian value so far, the master's
box keeps the LP's duals near them, and pricing runs between the two (Wentges 1997). Heuristic
pricing overstates the value, so once it has converged, harder pricing tests the centre. If the
routes that it can find admit no solution, it leads the centre ever further astray. So the centre is
also tested as the box grows, and after a bad test it returns to the best proven duals.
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

_SMOOTHING, _LEAST_GAIN_TO_SMOOTH = 0.5, 1e-2
# Where the box binds, it doubles after a step that gains this share of what the LP predicted, and
# once the predicted gain is below a share of its total width. Elsewhere it then grows by less.
_SERIOUS_STEP, _STALLED, _GROWTH, _WIDEST = 0.3, 1e-3, 1.3, 1e17
# Heuristic pricing alone may find no solution. It then leaves exact pricing a box that can widen.
_MOST_HEURISTIC_GROWTH = 1e3
# The centre is tested once the predicted gain is below a share of what is unproven, which counts
# as at most a share of the duals' sum; or once heuristics have had the work of so many tests.
_TESTED_AT, _MOST_UNPROVEN, _WORK_PER_TEST = 0.1, 0.03, 2
# It is also tested once the box has grown by a factor. The test is bad if it falls short of the
# best proven value by so many times the gap between that value and the LP's.
_UNTESTED_GROWTH, _BAD_TEST = 2.5, 3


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
        self._best: tuple[_Point, Floats] | None = None  # of the proven points, with its box
        self._first_width = self._tested_width = master.width
        self._mispricings = self.effort = 0
        self.weight, self._estimate = 0.0, -math.inf
        self._is_testing = self._has_widened = self._counts_spare_vehicles = False
        # The LP value at whose duals pricing last found nothing.
        self._exhausted_at = -math.inf
        self._work, self._heuristic_work = self._total("work"), 0
        self._exact_work = self._total("size")

    def next_duals(
        self, optimum: Optimum, bound: float, allowed: float, cutoff: float
    ) -> Duals | None:
        """Those to price at, or None if pricing is of no more use within this box.

        The LP's value may exceed the proven ``bound`` by the ``allowed`` amount.
        """
        if (centre := self._centre) is None:
            return optimum.duals
        self._estimate = self._value(centre, optimum)
        if centre.is_proven and self._estimate >= min(optimum.value - allowed, cutoff):
            self._counts_spare_vehicles = True
            self._estimate = self._value(centre, optimum)
        # A rough solution will do in a box that is about to widen.
        if optimum.artificial and self._may_widen(cutoff):
            allowed = max(allowed, _STALLED * self._master.widths.sum())
        gain = optimum.value - self._estimate
        has_converged = gain <= allowed or optimum.value <= self._exhausted_at
        has_converged, self._has_widened = has_converged and not self._has_widened, False
        is_done = self._estimate >= cutoff or (has_converged and not optimum.artificial)
        if self._exactly and not centre.is_proven and (is_done or self._is_test_due(gain, bound)):
            self.effort, self.weight, self._is_testing = self.effort + 1, 1.0, True
            return centre.duals
        if is_done or has_converged:
            return None
        if self._is_testing and self._returns_to_heuristics(gain, allowed):
            self.effort = 0
        self._is_testing, self.weight = False, 0.0
        if self._smooth and gain > _LEAST_GAIN_TO_SMOOTH:
            self.weight = max(1 - (1 + self._mispricings) * (1 - _SMOOTHING), 0.0)
        return optimum.duals.toward(centre.duals, self.weight) if self.weight else optimum.duals

    def learn(
        self, optimum: Optimum, duals: Duals, priced: Sequence[Priced], columns: Columns, added: int
    ) -> bool:
        """Takes in a round, which found columns and added so many. Says if the box has moved."""
        master, centre = self._master, self._centre
        least = np.array([found.least for found in priced])
        point = _Point(duals, least, all(found.proven for found in priced))
        point.correct(master.network, master.columns)
        self._count_work(point.is_proven)
        if point.is_proven and self._keep_or_restore_best(point, optimum):
            return True
        is_fruitful = added or any(found.may_go_on for found in priced)
        self._mispricings = 0 if is_fruitful or self._is_testing else self._mispricings + 1
        is_exhausted = not is_fruitful and not self.weight
        rounding = 1e-9 + 1e-14 * abs(optimum.value)
        self._exhausted_at = optimum.value + rounding if is_exhausted else -math.inf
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
        is_serious = gain > _SERIOUS_STEP * (1 - self.weight) * (optimum.value - self._estimate)
        growth = 1 + (is_serious & (optimum.beyond_box > 1))
        self._centre, is_held = point, is_exhausted and optimum.artificial
        master.set_box(duals.request, self._wider(optimum) if is_held else growth * master.widths)
        return True

    def widen(self, optimum: Optimum, cutoff: float) -> bool:
        """Widens the box, unless that can be of no use."""
        if not optimum.artificial or self._estimate >= cutoff or not self._may_widen(cutoff):
            return False
        self._master.set_box(self._master.centre, self._wider(optimum))
        self._has_widened = True
        return True

    def _may_widen(self, cutoff: float) -> bool:
        master = self._master
        if not self._exactly and master.width > _MOST_HEURISTIC_GROWTH * self._first_width:
            return False
        return bool(master.widths.max() <= min(max(1e3 * cutoff, 1e9), _WIDEST))

    def _keep_or_restore_best(self, point: _Point, optimum: Optimum) -> bool:
        """Takes in a proven point. Says if it was a bad test, so that the box has moved back."""
        master, value = self._master, self._value(point, optimum)
        best, widths = self._best or (point, master.widths)
        best_value = self._value(best, optimum)
        if value >= best_value:
            self._best = point, master.widths
        gap = abs(optimum.value - best_value)
        is_bad = self._is_testing and best_value - value > _BAD_TEST * gap
        if is_bad:
            self._centre, self._mispricings, self._exhausted_at = best, 0, -math.inf
            master.set_box(best.duals.request, np.minimum(widths, master.widths))
        self._tested_width = master.width
        return is_bad

    def _wider(self, optimum: Optimum) -> Floats:
        return np.asarray(self._master.widths * np.where(optimum.beyond_box > 0, 2, _GROWTH))

    def _value(self, point: _Point, optimum: Optimum) -> float:
        """The Lagrangian value. Until the end it counts only the vehicles that the LP uses, as a
        large spare fleet would halt the centre.
        """
        master, most = self._master, self._master.most
        if not self._counts_spare_vehicles:
            most = np.minimum(most, np.ceil(optimum.vehicles) + 1)
        return point.duals.bound(master.network, master.fewest, most, point.least)

    def _is_test_due(self, gain: float, bound: float) -> bool:
        unproven = min(self._estimate - bound, _MOST_UNPROVEN * abs(self._master.centre).sum())
        # On the stops, a test at poor duals can take minutes.
        is_safe = strategy_of(self._pricers).stabilisation != Stabilisation.TRUST_REGION
        is_overdue = self._heuristic_work > _WORK_PER_TEST * self._exact_work
        is_overdue |= self._master.width > _UNTESTED_GROWTH * self._tested_width
        return bool(gain <= _TESTED_AT * unproven or (is_safe and is_overdue))

    def _returns_to_heuristics(self, gain: float, allowed: float) -> bool:
        strategy = strategy_of(self._pricers)
        is_far = gain > 2 * allowed
        return strategy.searches_while_pricing or (strategy.has_reduced_graph and is_far)

    def _count_work(self, was_exact: bool) -> None:
        before, self._work = self._work, self._total("work")
        self._heuristic_work += self._work - before
        if was_exact:
            self._heuristic_work, self._exact_work = 0, self._work - before

    def _total(self, figure: str) -> int:
        """Of the pricers that keep it, as ``Pricing`` does not ask for any."""
        return sum(getattr(pricer, figure, 0) for pricer in self._pricers)
