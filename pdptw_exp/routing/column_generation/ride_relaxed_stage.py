"""The first stage for large dial-a-ride instances: a bound with the ride limits relaxed.

Exact pricing takes about twice the labels for each further tenth of the duals. So the duals are
first capped, by letting each request be left out at a penalty, and the caps rise step by step. Most
labels arise among a few requests, at the busiest times, so their caps rise last.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ...contracts import Context
from ...problem.network import Bools, Floats
from ..limits import LpFailedError, OutOfMemoryError, OutOfTimeError
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing.without_rides import RideRelaxedPricer, ride_relaxed_pricers, with_metric_costs
from .generation import ColumnGeneration, Relaxation

# The sum of the caps at each step, and the most that one rises in a step, as shares of the duals.
_CAPS, _MOST_RISE = (0.3, 0.45, 0.56, 0.66, 0.76, 0.88, 1.05), 0.3
# A cap rises only if the dual has reached this share of it.
_BINDING = 0.9
# The pickups' shares of the duals in heuristic pricing, from the quickest to the best.
_PICKUP_SHARES = 0.5, 0.72
# As shares of a request's dual, and of the sum of them.
_BOX, _TOLERANCE = 0.1, 0.005
_STALLED_ROUNDS = 10


def solve_ride_relaxed(
    context: Context,
    generation: ColumnGeneration,
    master: Master,
    cutoff: float,
    on_bound: Callable[[float, Duals], None],
    stop: Bools,
) -> Relaxation | None:
    """Starts from the master's columns and the centre of its box, and leaves it as it is.

    Returns the solved relaxation, or None if it was given up.
    """
    network, size = with_metric_costs(master.network), float(abs(master.centre).sum())
    if stop[0]:
        raise OutOfTimeError
    exact = ride_relaxed_pricers(network, context.limits.memory_gb * 1e9 / 2, stop)
    heuristics = [[replace(each, pickup_share=share) for each in exact] for share in _PICKUP_SHARES]

    def solve(relaxed: Master, pricers: list[RideRelaxedPricer]) -> Relaxation:
        return generation.solve(
            relaxed,
            pricers,
            cutoff,
            on_bound=on_bound,
            exactly=pricers is exact,
            tolerance=lambda _: _TOLERANCE * size,
            on_round=_until_stalled(_TOLERANCE * size),
        )

    def solve_heuristically(caps: Floats, centre: Floats, earlier: Master) -> tuple[Master, Duals]:
        capped = replace(network, penalty=np.minimum(network.penalty, caps))
        relaxed = Master(capped, master.fewest, master.most, centre)
        relaxed.set_box(centre, _BOX * size / master.rows)
        relaxed.add_columns(earlier.columns)
        for pricers in heuristics:
            duals = solve(relaxed, pricers).duals
        return relaxed, replace(duals, request=relaxed.centre, vehicle=0 * duals.vehicle)

    # A request whose dual is guessed too low must not be held near zero.
    guess = 0.8 * np.maximum(master.centre, 0) + 0.2 * size / master.rows + 1e-9
    relaxed, caps, centre = master, 0 * guess, 0 * guess
    try:
        for share in _CAPS:
            aboard = np.sum([pricer.aboard for pricer in exact], axis=0)
            most = _MOST_RISE * guess * (centre >= _BINDING * caps)
            rise = _rise(most, aboard, share * guess.sum() - caps.sum())
            caps, centre = caps + rise, centre + rise
            relaxed, duals = solve_heuristically(caps, centre, relaxed)
            bound, columns = generation.price(relaxed, exact, duals)
            on_bound(bound, duals)
            relaxed.add_columns(columns)
            centre = relaxed.centre
            context.log(f"without ride limits, duals capped at {share:.0%} prove {bound:.4f}")
        return solve(solve_heuristically(network.penalty, centre, relaxed)[0], exact)
    except (OutOfMemoryError, LpFailedError) as reason:
        cause = str(reason) or "pricing needs too many labels"
        context.log(f"the relaxation without ride limits is given up: {cause}")
        return None


def _rise(most: Floats, aboard: Floats, total: float) -> Floats:
    """Shares a total among the caps. The more labels have a request aboard, the less it gets."""
    if total >= (1 - 1e-9) * most.sum():
        return most
    burden = (0.1 + aboard / max(aboard.mean(), 1e-9)) ** 2
    level = brentq(lambda level: most @ np.minimum(level / burden, 1) - total, 0, burden.max())
    return np.asarray(most * np.minimum(level / burden, 1))


def _until_stalled(least_change: float) -> Callable[[Optimum], bool]:
    """The box binds until the very end, long after the LP's value has settled."""
    values: deque[float] = deque(maxlen=_STALLED_ROUNDS)

    def is_moving(optimum: Optimum) -> bool:
        values.append(optimum.value)
        return len(values) < _STALLED_ROUNDS or max(values) - min(values) > least_change

    return is_moving
