"""Column generation."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...contracts import Context
from ...problem.network import Floats
from ..limits import OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing import Priced, Pricing
from ..pricing.protocol import exact_effort
from .stabilisation import Stabiliser

_MOST_COLUMNS = 250
_CONVERGED = 1e-5
_NO_COLUMNS = Columns.of_paths([])
# A type of which no vehicle may be used adds nothing to a bound, whatever its routes cost.
_UNUSED = Priced(_NO_COLUMNS, 0.0, proven=True)

Tolerance = Callable[[Optimum], float]


@dataclass(frozen=True)
class Relaxation:
    """The last LP optimum, and the best proven bound with the duals that prove it."""

    optimum: Optimum
    bound: float
    duals: Duals
    rounds: int


class ColumnGeneration:
    """Solves masters by pricing, and counts the rounds of each kind in ``counts``.

    ``priced`` is what the last round found for each vehicle type.

    Parameters
    ----------
    context
        The method's context, for the clock and the stages.
    smoothing
        Whether to price between the LP's duals and the best ones so far.
    """

    def __init__(self, context: Context, smoothing: bool = True) -> None:
        self._context, self._smoothing = context, smoothing
        self.counts: Counter[str] = Counter()
        self.priced: list[Priced] = []

    @property
    def least(self) -> Floats:
        """Each vehicle type's least reduced cost in the last round."""
        return np.array([found.least for found in self.priced])

    def solve(
        self,
        master: Master,
        pricers: Sequence[Pricing],
        cutoff: float,
        *,
        on_bound: Callable[[float, Duals], None] | None = None,
        exactly: bool = True,
        tolerance: Tolerance | None = None,
        on_round: Callable[[Optimum], bool] | None = None,
        before_exact: Callable[[Duals], bool] | None = None,
    ) -> Relaxation:
        """Prices until the LP is solved or its bound reaches the cutoff.

        Parameters
        ----------
        master, pricers
            The LP, and a pricer for each vehicle type.
        cutoff
            A bound at which no more work is needed.
        on_bound
            Hears each better bound, with the duals that prove it.
        exactly
            If not, it stops when heuristic pricing fails, and may prove no bound.
        tolerance
            How far below an LP optimum the bound may stay. The last rounds gain the least.
        on_round
            Hears the LP's optimum before each round, may add columns, and says whether to go on.
        before_exact
            Hears the duals before each round at the highest effort, and says whether to go on.
        """
        context, network = self._context, master.network
        stabiliser = Stabiliser(master, pricers, self._smoothing, exactly)
        optimum = self._solve(master)
        bound, proof, rounds = -math.inf, optimum.duals, 0
        while bound < cutoff:
            allowed = max(_CONVERGED, tolerance(optimum)) if tolerance else _CONVERGED
            known = master.columns
            if optimum.value - bound <= allowed and not optimum.artificial:
                break
            if on_round and not on_round(optimum):
                break
            if master.columns is not known:
                optimum = self._solve(master)
            if not context.remaining():
                raise OutOfTimeError
            if (duals := stabiliser.next_duals(optimum, bound, allowed, cutoff)) is None:
                if not stabiliser.widen(optimum, cutoff):
                    break
                optimum = self._solve(master)
                continue
            is_exact = stabiliser.effort >= exact_effort(pricers)
            if is_exact and before_exact and not before_exact(duals):
                break
            value, columns = self.price(master, pricers, duals, stabiliser.effort, optimum.support)
            rounds, priced = rounds + 1, self.priced
            self.counts["smoothed_rounds"] += stabiliser.weight > 0
            if value > bound:
                bound, proof = value, duals
                if on_bound is not None:
                    on_bound(bound, proof)
            useful = optimum.duals.reduced_costs(network, columns) < -1e-7
            added = master.add_columns(columns[useful])
            if stabiliser.learn(optimum, duals, priced, columns, added) or added:
                optimum = self._solve(master)
        return Relaxation(optimum, bound, proof, rounds)

    def price(
        self,
        master: Master,
        pricers: Sequence[Pricing],
        duals: Duals,
        effort: int = 0,
        starts: Columns = _NO_COLUMNS,
    ) -> tuple[float, Columns]:
        """One round: the bound that it proves, or else minus infinity, and the columns found."""
        with self._context.stage("pricing"):
            self.priced = priced = [
                pricer.price(duals, min(effort, pricer.efforts - 1), starts) if most else _UNUSED
                for pricer, most in zip(pricers, master.most, strict=True)
            ]
        self.counts.update({f"rounds_on_{pricer.name}" for pricer in pricers})
        value = duals.bound(master.network, master.fewest, master.most, self.least)
        proven = all(found.proven for found in priced)
        return value if proven else -math.inf, Columns.joined([found.columns for found in priced])

    def _solve(self, master: Master) -> Optimum:
        with self._context.stage("master"):
            optimum = master.solve()
            if master.is_on_highs:
                self.counts["masters_on_highs"] += 1
            most = _MOST_COLUMNS + 2 * (master.network.n + len(master.cuts))
            if len(master.columns) > most:
                master.keep_cheapest(most * 2 // 3)
        return optimum
