"""Runs every kernel once, so that Numba compiles or loads it before the clock starts."""

from functools import cache

import numpy as np

from pdptw_exp.problem.instance import Instance, Request, Stop, VehicleType, euclidean
from pdptw_exp.problem.layout import lay_out

from .columns import Columns
from .cuts import Cuts
from .duals import Duals
from .incumbents import Incumbents
from .labeller import Labeller
from .root import pricer_for
from .separation import separate


@cache
def compile_kernels() -> None:
    n, day = 3, (0.0, 100.0)
    distance = euclidean([(place, 0) for place in range(2 * n + 1)])
    requests = tuple(Request(str(i), 1, Stop(1 + i, day), Stop(1 + n + i, day)) for i in range(n))
    network = lay_out(Instance("", requests, (VehicleType(n, 2, day),), distance, distance))
    stop = np.zeros(1, dtype=bool)

    routes = Incumbents(network, 0).search([], 2, n, stop) or []
    columns = Columns.of_routes(network, routes)
    separate(columns, np.ones(len(columns)), n, most=1, full_memory=False)
    cuts = Cuts(np.ones((1, n), dtype=bool), np.ones((1, n), dtype=bool))
    cuts.coefficients(columns)
    duals = Duals(np.full(n, 10.0), np.zeros(1), np.ones(1), cuts)
    for event_arcs in (0, 10_000):
        pricer = pricer_for(Labeller(network, 0, 1e7, stop), event_arcs)
        pricer.price(duals, pricer.efforts - 1)
        pricer.allows(columns)
        pricer.routes_below(duals, 0.0, 1_000)
