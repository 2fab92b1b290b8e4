"""The route LP as it stands, for the record's ``lp_bound``. The search seldom solves just this."""

import math

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Network

from .columns import Columns
from .errors import UnfinishedError
from .generation import generate_columns
from .master import Master
from .options import Options
from .root import first_prizes, labellers_for, pricer_for
from .tree import Tree


def route_relaxation(network: Network, context: Context, options: Options, stop: Bools) -> float:
    """The LP over all elementary routes, with a fractional fleet. Infinite if unsolved."""
    counts = np.array([float(vehicles.count) for vehicles in network.fleet])
    columns = Columns.of_routes(network, context.routes or [])
    prizes = first_prizes(network, columns)
    # A fractional fleet passes the vehicles' cost on to the requests.
    prizes += sum(network.fleet[k].fixed_cost for k in columns.vehicle_types(network.n)) / network.n
    master = Master(network, np.zeros_like(counts), counts, prizes)
    master.add_columns(columns)
    pricers = [
        pricer_for(each, options.event_arcs) for each in labellers_for(network, context, stop)
    ]
    infeasible = Tree(network, context).dearest_solution + 1
    try:
        relaxation = generate_columns(master, pricers, context, cutoff=infeasible)
    except UnfinishedError:
        return math.inf
    return math.inf if relaxation.optimum.artificial else relaxation.bound
