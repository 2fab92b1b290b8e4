"""The first stage for large dial-a-ride instances: a bound with the ride limits relaxed.

Exact pricing takes about twice the labels for each further tenth of the duals. So it first runs at
a fraction of them, at which few paths have a negative reduced cost, and that fraction then rises
step by step. Between the steps, ever better heuristic pricing improves the duals.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from ...contracts import Context
from ...problem.network import Bools
from ..limits import LpFailedError, OutOfMemoryError, OutOfTimeError
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing.without_rides import ride_relaxed_pricers, with_metric_costs
from .generation import ColumnGeneration, Relaxation

# Each step has the pickups' share of the duals in heuristic pricing, if that runs first, and the
# fraction of the duals to prove.
_STEPS = ((None, 0.5), (None, 0.62), (None, 0.74), (None, 0.85), (0.5, 0.94), (0.7, 0.98))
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
    pricers = ride_relaxed_pricers(network, context.limits.memory_gb * 1e9 / 2, stop)
    relaxed = Master(network, master.fewest, master.most, master.centre)
    relaxed.set_box(master.centre, _BOX * size / master.rows)
    relaxed.add_columns(master.columns)

    def solve(pickup_share: float) -> Relaxation:
        return generation.solve(
            relaxed,
            [replace(pricer, pickup_share=pickup_share) for pricer in pricers],
            cutoff,
            on_bound=on_bound,
            exactly=pickup_share == 1,
            tolerance=lambda _: _TOLERANCE * size,
            on_round=_until_stalled(_TOLERANCE * size),
        )

    try:
        duals = relaxed.solve().duals
        for pickup_share, fraction in _STEPS:
            if pickup_share is not None:
                solve(pickup_share)
            part = replace(duals, request=fraction * relaxed.centre, vehicle=0 * duals.vehicle)
            bound, columns = generation.price(relaxed, pricers, part)
            on_bound(bound, part)
            relaxed.add_columns(columns)
            context.log(f"without ride limits, {fraction:.0%} of the duals prove {bound:.4f}")
        return solve(1.0)
    except (OutOfMemoryError, LpFailedError) as reason:
        cause = str(reason) or "pricing needs too many labels"
        context.log(f"the relaxation without ride limits is given up: {cause}")
        return None


def _until_stalled(least_change: float) -> Callable[[Optimum], bool]:
    """The box binds until the very end, long after the LP's value has settled."""
    values: deque[float] = deque(maxlen=_STALLED_ROUNDS)

    def is_moving(optimum: Optimum) -> bool:
        values.append(optimum.value)
        return len(values) < _STALLED_ROUNDS or max(values) - min(values) > least_change

    return is_moving
