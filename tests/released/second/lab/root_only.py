"""Column generation at the root, written against the names of the second release."""

from dataclasses import dataclass, replace

import numpy as np

from pdptw_exp.routing.column_generation import (
    ColumnGeneration,
    Columns,
    Duals,
    Master,
    SubsetRows,
    compile_kernels,
    first_duals,
    solve_unpaired,
)
from pdptw_exp.routing.limits import stop_after
from pdptw_exp.routing.local_search import LocalSearch
from pdptw_exp.routing.pricing import pricers_for


class Relay:
    """A pricer of one's own, which has only what column generation asked for."""

    def __init__(self, pricer):
        self.price = pricer.price
        for name in ("name", "efforts", "is_slow", "has_core", "is_guided", "routes"):
            setattr(self, name, getattr(pricer, name))


@dataclass(frozen=True)
class RootOnly:
    event_arcs: int = 100_000

    def prepare(self):
        compile_kernels()

    def solve(self, network, context):
        with stop_after(context.remaining()) as stop:
            context.report_routes(LocalSearch(network, 0).improve([], 2000, network.n, stop))
            columns = Columns.of_routes(network, context.routes)
            fleet = np.array([float(len(columns))])
            master = Master(network, 0 * fleet, fleet, first_duals(network, columns))
            master.add_columns(columns)
            triple = np.arange(network.n)[None] < 3
            master.add_cuts(SubsetRows(triple, np.ones_like(triple)))
            generation, cutoff = ColumnGeneration(context), context.objective + 1
            pricers = pricers_for(network, 1.0, stop, self.event_arcs)
            pricers = solve_unpaired(generation, master, pricers, cutoff, lambda *_: None)
            relaxation = generation.solve(master, [Relay(each) for each in pricers], cutoff)
            context.report_bound(relaxation.bound)

            found = relaxation.duals
            master.keep_cuts(found.penalty >= 0)
            duals = Duals(found.request, found.vehicle, penalty=found.penalty, cuts=found.cuts)
            duals = replace(duals, penalty=duals.penalty.copy())
            left = pricers[0].within(network.arcs).below(duals, cutoff - relaxation.bound)
            left = left.guided_by(duals) if not left.is_guided else left
            context.note(
                kept=left.allows(columns).sum(),
                within=columns.within(network.arcs).sum(),
                value=master.value_within(network.arcs),
                has_pool=left.enumerated(duals, 1.0, 10_000) is not None,
            )
