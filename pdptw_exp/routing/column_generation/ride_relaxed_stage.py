"""The first stage for large dial-a-ride instances: a bound with the ride limits relaxed.

Exact pricing takes about twice the labels for each further tenth of the duals. So it first runs at
a fraction of them, at which few paths have a negative reduced cost, and that fraction then rises
step by step. Between the steps, ever better heuristic pricing improves the duals.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...contracts import Context
from ...problem.network import Bools
from ..limits import OutOfMemoryError
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing.without_rides import ride_relaxed_pricers, with_metric_costs
from .generation import ColumnGeneration, Relaxation

# Each step has the pickups' share of the duals in heuristic pricing, and the fraction to prove.
_STEPS = ((0, 0.5), (0, 0.62), (0, 0.74), (0, 0.85), (0.5, 0.94), (0.7, 0.98), (1.0, 1.0))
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

    Returns the solved relaxation, or None if memory did not suffice.
    """
    network, size = with_metric_costs(master.network), float(abs(master.centre).sum())
    pricers = ride_relaxed_pricers(network, context.limits.memory_gb * 1e9 / 2, stop)
    relaxed = Master(network, master.fewest, master.most, master.centre)
    relaxed.set_box(master.centre, _BOX * size / master.rows)
    relaxed.add_columns(master.columns)
    duals = relaxed.solve().duals
    with suppress(OutOfMemoryError):
        for share, fraction in _STEPS:
            if share:
                found = generation.solve(
                    relaxed,
                    [replace(pricer, share=share) for pricer in pricers],
                    cutoff,
                    on_bound=on_bound,
                    exactly=share == 1,
                    tolerance=lambda _: _TOLERANCE * size,
                    on_round=_until_stalled(_TOLERANCE * size),
                )
            if share == 1:
                return found
            part = replace(duals, request=fraction * relaxed.centre, vehicle=0 * duals.vehicle)
            bound, columns = generation.price(relaxed, pricers, part)
            on_bound(bound, part)
            relaxed.add_columns(columns)
            context.log(f"without ride limits, {fraction:.0%} of the duals prove {bound:.4f}")
    return None


def _until_stalled(least_change: float) -> Callable[[Optimum], bool]:
    """The box binds until the very end, long after the LP's value has settled."""
    values: deque[float] = deque(maxlen=_STALLED_ROUNDS)

    def is_moving(optimum: Optimum) -> bool:
        values.append(optimum.value)
        return len(values) < _STALLED_ROUNDS or max(values) - min(values) > least_change

    return is_moving
