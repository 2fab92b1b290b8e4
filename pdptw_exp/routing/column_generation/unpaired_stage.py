"""The first stage for long routes: column generation with the pairing relaxed.

The master has a row for each stop, and takes any path that keeps the time windows. Its value is a
lower bound, and its duals show exact pricing how to split those of the requests.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing import Pricer
from ..pricing.strategy import Stabilisation, strategy_of
from .generation import ColumnGeneration

# As shares of a request's dual, and of the sum of them.
_FIRST_BOX, _SECOND_BOX, _TOLERANCE = 0.15, 0.12, 5e-3
_STALLED, _ROUNDS = 0.01, 200


def solve_unpaired(
    generation: ColumnGeneration,
    master: Master,
    pricers: Sequence[Pricer],
    cutoff: float,
    on_bound: Callable[[float, Duals], None],
) -> list[Pricer]:
    """Returns the pricers for the second stage, and moves the master's box to the duals found.

    It does nothing unless a pricer needs a trust region.
    The arguments are as for ``generation.solve``.
    """
    if strategy_of(pricers).stabilisation != Stabilisation.TRUST_REGION:
        return list(pricers)
    centre, size = np.tile(master.centre / 2, 2), float(abs(master.centre).sum())
    by_stop = Master(replace(master.network, rules=None), master.fewest, master.most, centre)
    by_stop.set_box(centre, _FIRST_BOX * size / master.rows)
    by_stop.add_columns(master.columns)
    best, earlier = -math.inf, []

    def hear(bound: float, duals: Duals) -> None:
        nonlocal best
        best = bound
        on_bound(bound, duals)

    def is_rising(optimum: Optimum) -> bool:
        earlier.append(best)
        if best > -math.inf and optimum.value < cutoff:  # the rest would only refine the split
            return False
        return len(earlier) < _ROUNDS or not best - earlier[-_ROUNDS] < _STALLED * size

    duals = generation.solve(
        by_stop,
        [pricer.unpaired() for pricer in pricers],
        cutoff,
        on_bound=hear,
        on_round=is_rising,
        tolerance=lambda _: _TOLERANCE * size,
    ).duals
    master.set_box(duals.summed_by_request(), _SECOND_BOX * size / master.rows)
    return [pricer.guided_by(duals) for pricer in pricers]
