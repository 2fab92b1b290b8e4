"""Where column generation prices next, how hard, and when it widens the box on the duals."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...problem.network import Floats
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing import Pricing
from ..pricing.strategy import strategy_of

_SMOOTHING, _WIDENING = 0.5, 8
_TRUSTED_SMOOTHING, _TRUSTED_WIDENING = (0.7, 0.4, 0.0), 2
# The box grows once it has held the LP within so many widths of the bound for several steps.
_HELD, _STEPS, _GROWTH = 25, 4, 1.3
_WIDEST = 1e17
_SHRINKING, _MOST_SHRINKINGS = 0.7, 25


class Smoothing:
    """Smoothed duals (Wentges 1997), for pricers that are quick at any duals.

    Attributes
    ----------
    effort, weight
        How hard to price next, and how near to the best duals so far.
    estimate
        The best Lagrangian value so far, which heuristic pricing may overstate.
    is_done
        Whether more pricing is of no use.
    """

    def __init__(self, master: Master, cutoff: float, smooth: bool, exactly: bool) -> None:
        self._master, self._cutoff, self._smooth, self._exactly = master, cutoff, smooth, exactly
        self._centre: Duals | None = None
        self.estimate = self._bound = -math.inf
        self._misses = self._hardest = self.effort = 0
        self.weight = self._allowed = 0.0
        self.is_done = self._has_reduced_graph = False

    def duals(self, optimum: Optimum, pricers: Sequence[Pricing], allowed: float) -> Duals:
        """Those to price at, where the bound may stay so far below the LP's value."""
        self._allowed = allowed
        self._hardest = max(pricer.efforts for pricer in pricers) - 1
        self.effort = min(self.effort, self._hardest)
        self._has_reduced_graph = strategy_of(pricers).has_reduced_graph
        if not self._smooth or self._centre is None:
            self.weight = 0.0
            return optimum.duals
        self.weight = self._weight(optimum)
        return optimum.duals.toward(self._centre, self.weight) if self.weight else optimum.duals

    def learn(self, optimum: Optimum, duals: Duals, value: float, proven: bool, added: int) -> bool:
        """Takes in a round's Lagrangian value and new columns. Says whether the box changed."""
        self._bound = max(self._bound, value) if proven else self._bound
        if value > self.estimate:  # heuristic pricing gives an estimate, which steers too
            self.estimate, self._centre = value, duals
        self._misses = 0 if added else self._misses + 1
        if (
            added
            and self.effort
            and optimum.value - value > 2 * self._allowed
            and self._has_reduced_graph
        ):
            self.effort = 0
        if value < self._cutoff and (added or self.weight):
            return False
        if optimum.artificial and value < self._cutoff:
            self.effort, self._misses, self.estimate = 0, 0, self._bound
            return self._widen(optimum.duals, _WIDENING)
        if self.effort == self._hardest:
            self.is_done = not added and not self.weight
        else:
            self.effort, self._misses, self.estimate = self.effort + 1, 0, self._bound
            self.is_done = not self._exactly
        return False

    def nearest(self, optimum: Optimum) -> Optimum:
        """The same optimum, if possible with duals that are nearer to the best ones so far."""
        return optimum

    def value(self, optimum: Optimum, duals: Duals, least: Floats) -> float:
        """The Lagrangian value to steer by."""
        return duals.bound(self._master.network, self._master.fewest, self._master.most, least)

    def prove(self) -> bool:
        """The estimate is good enough, so exact pricing is next. Says if none is wanted."""
        if self.effort < self._hardest:
            self.effort, self._misses, self.estimate = self._hardest, 0, self._bound
        return not self._exactly

    def _weight(self, optimum: Optimum) -> float:
        is_close = optimum.value - self.estimate < 1e-2
        return 0.0 if is_close else max(1 - (1 + self._misses) * (1 - _SMOOTHING), 0.0)

    def _widen(self, centre: Duals, factor: float) -> bool:
        self.is_done = self._master.width > min(max(1e3 * self._cutoff, 1e9), _WIDEST)
        self._master.set_box(centre.request, factor * self._master.width)
        return True


class TrustRegion(Smoothing):
    """A small box that follows the best proven bound, for pricers that are quick only near it.

    Exact pricing runs only when the heuristics fail, and each such round proves a bound.
    """

    _held, _is_near = 0, False

    def nearest(self, optimum: Optimum) -> Optimum:
        """Shrinks a copy of the box for as long as the LP keeps its value, as in a level method."""
        self._is_near = False
        if optimum.artificial or self._centre is None:
            return optimum
        master = self._master.copy()
        for _ in range(_MOST_SHRINKINGS):
            master.set_box(master.centre, master.width * _SHRINKING)
            if (inner := master.solve()).artificial:
                break
            optimum, self._is_near = replace(optimum, duals=inner.duals), True
        return optimum

    def learn(self, optimum: Optimum, duals: Duals, value: float, proven: bool, added: int) -> bool:
        is_exact, is_better = self.effort == self._hardest, proven and value > self._bound
        self.effort = 0 if added or is_exact else self.effort + 1
        if not is_exact:
            return False
        self._misses = 0 if added else self._misses + 1
        if is_better:
            self._bound, self._centre = value, duals
        if not added and not self.weight:
            self.is_done = not optimum.artificial
            return not self.is_done and self._widen(duals, _TRUSTED_WIDENING)
        if is_better:
            is_held = optimum.artificial and optimum.value - value < _HELD * self._master.width
            self._held = self._held + 1 if is_held else 0
            growth = _GROWTH if is_held and not self._held % _STEPS else 1
            self._master.set_box(duals.request, growth * self._master.width)
        return is_better

    def value(self, optimum: Optimum, duals: Duals, least: Floats) -> float:
        """Counts only the vehicles that the LP uses, as a large spare fleet would halt the box."""
        master = self._master
        most = np.minimum(master.most, np.ceil(optimum.vehicles) + 1)
        return duals.bound(master.network, master.fewest, most, least)

    def _weight(self, optimum: Optimum) -> float:
        is_close = optimum.value - self._bound < 1e-3 * self._master.width
        return 0.0 if is_close or self._is_near else _TRUSTED_SMOOTHING[min(self._misses, 2)]
