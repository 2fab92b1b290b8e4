"""The route LP as it stands, for the record's ``lp_bound``. The search seldom solves just this."""

import math

import numpy as np

from ...contracts import Context
from ...problem.network import Bools, Network
from ..column_generation import ColumnGeneration, Columns, Master, first_duals, solve_unpaired
from ..limits import UnfinishedError
from ..pricing import pricers_within_limits
from .parameters import Options
from .tree import Tree


def route_relaxation(network: Network, context: Context, options: Options, stop: Bools) -> float:
    """The LP over all elementary routes, with a fractional fleet. Infinite if unsolved."""
    counts = np.array([float(vehicles.count) for vehicles in network.fleet])
    columns = Columns.of_routes(network, context.routes or [])
    duals = first_duals(network, columns)
    # A fractional fleet passes the vehicles' cost on to the requests.
    duals += sum(network.fleet[k].fixed_cost for k in columns.vehicle_types(network.n)) / network.n
    master = Master(network, np.zeros_like(counts), counts, duals)
    master.add_columns(columns)
    infeasible = Tree(network, context).trivial_upper_bound + 1
    try:
        pricers = pricers_within_limits(network, context.limits.memory_gb, stop, options.event_arcs)
        generation = ColumnGeneration(context, options.smoothing)
        pricers = solve_unpaired(generation, master, pricers, infeasible, lambda *_: None)
        relaxation = generation.solve(master, pricers, infeasible)
    except UnfinishedError:
        return math.inf
    return math.inf if relaxation.optimum.artificial else relaxation.bound
