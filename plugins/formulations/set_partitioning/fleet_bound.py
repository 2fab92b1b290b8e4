"""A lower bound on the number of vehicles from the route LP, for other formulations to use."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Network

from .columns import Columns
from .duals import Duals
from .errors import UnfinishedError
from .generation import generate_columns
from .incumbents import Incumbents
from .master import Master
from .options import Options
from .root import labellers_for, least_routes, pricer_for, stop_after


def least_vehicles(network: Network, context: Context, seconds: float) -> int:
    """No solution has fewer routes. Call ``warm_up.compile_kernels`` off the clock first."""
    proven = least_routes(network)
    counting = replace(
        network,
        cost=np.zeros_like(network.cost),
        fleet=tuple(replace(vehicles, fixed_cost=1.0) for vehicles in network.fleet),
    )
    with stop_after(seconds) as stop, suppress(UnfinishedError):
        n = network.n
        routes = context.routes or Incumbents(counting, context.seed).search([], 20 * n, n, stop)
        enough = len(routes) if routes else network.n
        if proven >= enough:
            return proven

        def on_bound(bound: float, duals: Duals) -> None:
            # The bound is for fleets below ``enough``; the others have that many anyway.
            nonlocal proven
            proven = max(proven, min(math.ceil(bound - 1e-6), enough))

        most = np.array([float(min(vehicles.count, enough - 1)) for vehicles in network.fleet])
        master = Master(counting, np.zeros_like(most), most, np.full(network.n, enough / network.n))
        master.add_columns(Columns.of_routes(network, routes or []))
        labellers = labellers_for(counting, context, stop)
        pricers = [pricer_for(labeller, Options.event_arcs) for labeller in labellers]
        generate_columns(master, pricers, context, cutoff=enough - 1 + 1e-3, on_bound=on_bound)
    return proven
