"""A first stage that keeps the pairing, but relaxes elementarity and the ride limits.

It serves where pricing routes is slow and the relaxation without pairing is weak: on large
dial-a-ride instances, for long routes on which the capacity binds, and for the bound on the fleet.

Exact pricing takes about twice the labels for each further tenth of the duals. Where it may never
finish, the duals are first capped, by letting each request be left out at a penalty, and the caps
rise step by step. Most labels arise among a few requests, whose caps therefore rise last.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ...contracts import Context
from ...problem.network import Bools, Floats
from ..limits import LpFailedError, OutOfMemoryError, OutOfTimeError
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing import Pricer
from ..pricing.paired import PairedPricer, paired_pricers, with_metric_costs
from .generation import ColumnGeneration, Relaxation

# The set-up is cubic in the nodes.
MOST_PAIRED_NODES = 1200
# The sum of the caps at each step, and the most that one rises in a step, as shares of the duals.
_CAPS, _MOST_RISE = (0.3, 0.45, 0.56, 0.66, 0.76, 0.88, 1.05), 0.3
# A cap rises only if the dual has reached this share of it.
_BINDING = 0.9
# The pickups' shares of the duals in pricing, from the quickest heuristic to exact pricing.
_PICKUP_SHARES = 0.3, 0.5, 0.72, 1.0
# A trial's labels shrink with this power of the share, as pricing's do, down to the fewest.
_LABELS_BY_SHARE, _FEWEST_LABELS = 5, 100_000
# As shares of a request's dual, and of the sum of them.
_BOX, _TOLERANCE = 0.1, 0.005
_STALLED_ROUNDS = 10


def solve_paired(
    context: Context,
    generation: ColumnGeneration,
    master: Master,
    cutoff: float,
    on_bound: Callable[[float, Duals], None],
    stop: Bools,
    route_pricers: Sequence[Pricer],
    *,
    caps_duals: bool = False,
    most_labels: float = math.inf,
    may_rise: Callable[[Optimum], bool] = lambda _: True,
) -> Relaxation | None:
    """Starts from the master's columns and the centre of its box, and leaves it as it is.

    Returns the solved relaxation, or None if it was given up. That happens at a round that needs
    more than ``most_labels``. It also ends once an LP's optimum shows that the bound cannot rise.
    The certificate checker has no subset dominance, so the ``route_pricers`` restate each bound.
    """
    network, size = with_metric_costs(master.network), float(abs(master.centre).sum())
    if stop[0]:
        raise OutOfTimeError
    pricers = paired_pricers(network, context.limits.memory_gb * 1e9 / 2, stop)
    *heuristics, exact = (
        [_with_share(pricer, share, most_labels) for pricer in pricers] for share in _PICKUP_SHARES
    )

    def claim(bound: float, duals: Duals) -> None:
        if context.proof:
            with context.stage("pricing"):
                by_type = zip(route_pricers, generation.priced, strict=True)
                generation.priced = [pricer.restated(duals, found) for pricer, found in by_type]
        on_bound(bound, duals)

    def solve(relaxed: Master, pricers: list[PairedPricer]) -> Relaxation:
        is_moving = _until_stalled(_TOLERANCE * size)
        return generation.solve(
            relaxed,
            pricers,
            cutoff,
            on_bound=claim,
            exactly=pricers is exact,
            tolerance=lambda _: _TOLERANCE * size,
            on_round=lambda optimum: may_rise(optimum) and is_moving(optimum),
        )

    def solve_heuristically(caps: Floats, centre: Floats, earlier: Master) -> tuple[Master, Duals]:
        capped = replace(network, penalty=np.minimum(network.penalty, caps))
        relaxed = Master(capped, master.fewest, master.most, centre)
        relaxed.set_box(centre, _BOX * size / master.rows)
        relaxed.add_columns(earlier.columns)
        for pricers in heuristics:
            duals = solve(relaxed, pricers).duals
        return relaxed, replace(duals, request=relaxed.centre, vehicle=0 * duals.vehicle)

    def raise_caps() -> Master:
        # A request whose dual is guessed too low must not be held near zero.
        guess = 0.8 * np.maximum(master.centre, 0) + 0.2 * size / master.rows + 1e-9
        relaxed, caps, centre = master, 0 * guess, 0 * guess
        for share in _CAPS:
            aboard = np.sum([pricer.aboard for pricer in exact], axis=0)
            most = _MOST_RISE * guess * (centre >= _BINDING * caps)
            rise = _rise(most, aboard, share * guess.sum() - caps.sum())
            relaxed, duals = solve_heuristically(caps + rise, centre + rise, relaxed)
            caps, centre = caps + rise, relaxed.centre
            bound, columns = generation.price(relaxed, exact, duals)
            claim(bound, duals)
            relaxed.add_columns(columns)
            context.log(f"the paired relaxation proves {bound:.4f} at {share:.0%} of the duals")
            if bound >= cutoff:
                break
        return relaxed

    try:
        start = raise_caps() if caps_duals else master
        solved = solve(solve_heuristically(network.penalty, start.centre, start)[0], exact)
    except (OutOfMemoryError, LpFailedError) as reason:
        cause = str(reason) or "pricing needs too many labels"
        context.log(f"the paired relaxation is given up: {cause}")
        return None
    context.log(f"the paired relaxation proves {solved.bound:.4f}")
    return solved


def _with_share(pricer: PairedPricer, pickup_share: float, most_labels: float) -> PairedPricer:
    most = max(pickup_share**_LABELS_BY_SHARE * most_labels, _FEWEST_LABELS)
    return replace(
        pricer, pickup_share=pickup_share, most_labels=int(min(most, pricer.most_labels))
    )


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
