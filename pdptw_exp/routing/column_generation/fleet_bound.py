"""A lower bound on the number of vehicles from the route LP."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...certificates.proof import Evidence, Step
from ...contracts import Context
from ...problem.network import Network
from ..limits import UnfinishedError, stop_after
from ..local_search import LocalSearch
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..pricing import EVENT_ARCS, pricers_within_limits, require_priced
from ..pricing.strategy import strategy_of
from .generation import ColumnGeneration
from .paired_stage import MOST_PAIRED_NODES, solve_paired
from .start import least_routes, time_shares
from .unpaired_stage import solve_unpaired

_PAIRED_LABELS = 30_000_000


def least_vehicles(
    network: Network,
    context: Context,
    seconds: float,
    event_arcs: int = EVENT_ARCS,
    step: Step | None = None,
) -> int:
    """A proven least number of routes. Call ``compile_kernels`` in ``prepare`` first.

    Parameters
    ----------
    network, context
        As the method was given them.
    seconds
        After so long, the best bound so far is returned.
    event_arcs
        As for ``pricers_for``.
    step
        If given, it gets a Farkas ray against all smaller fleets, on which alone the result rests.
    """
    proven = sum(context.proof.fewest) if step and context.proof else least_routes(network, seconds)
    if network.optional.all():
        return proven
    counting = replace(
        network,
        cost=np.zeros_like(network.cost),
        penalty=np.where(network.optional, 0.0, np.inf),
        fleet=tuple(replace(vehicles, fixed_cost=1.0) for vehicles in network.fleet),
        rules=None,
    )
    with stop_after(seconds) as stop, suppress(UnfinishedError):
        n = network.n
        routes = context.routes or LocalSearch(counting, context.seed).improve([], 20 * n, n, stop)
        enough = len(routes) if routes else network.n
        if proven >= enough:
            return proven

        def on_bound(bound: float, duals: Duals) -> None:
            # The bound is for fleets below ``enough``; the others have that many anyway.
            nonlocal proven
            if (found := min(math.ceil(bound - 1e-6), enough)) > proven and step:
                step.evidence = Evidence(math.inf, duals, generation.priced)
            proven = max(proven, found)
            # Of several types, a model's network may lack one that is too dear but needs fewer.
            if len(network.fleet) == 1:
                context.report_vehicles_bound(proven)

        def may_rise(optimum: Optimum) -> bool:
            return optimum.artificial or optimum.value > proven + 1e-6

        most = np.array([float(min(vehicles.count, enough - 1)) for vehicles in network.fleet])
        columns = Columns.of_routes(network, routes or [])
        guess = enough * time_shares(network, columns)
        master = Master(counting, np.zeros_like(most), most, guess)
        master.add_columns(columns)
        generation, cutoff = ColumnGeneration(context), enough - 1 + 1e-3
        pricers = pricers_within_limits(counting, context.limits.memory_gb, stop, event_arcs)
        require_priced(counting, pricers, Columns.of_routes(network, context.routes or []))
        pricers = solve_unpaired(generation, master, pricers, cutoff, on_bound)
        may_pair = network.size <= MOST_PAIRED_NODES
        if proven < enough and may_pair and strategy_of(pricers).defers_fleet_bound:
            start = master.copy()
            start.set_box(guess)
            solve_paired(
                context,
                generation,
                start,
                cutoff,
                on_bound,
                stop,
                pricers,
                most_labels=_PAIRED_LABELS,
                may_rise=may_rise,
            )
        if proven < enough:
            generation.solve(master, pricers, cutoff, on_bound=on_bound, on_round=may_rise)
    return proven
