"""Runs each group of kernels once on a tiny network, so that Numba compiles or loads it.

``python -m`` with a group's name does so in a process of its own.
"""

import os
import sys
import threading
from collections.abc import Callable

import numpy as np

from .events import compile_events
from .labelling.labeller import Labeller
from .labelling.meeting import arcs_in_use
from .local_search import compile_local_search
from .master.columns import Columns
from .master.duals import Duals
from .master.lp.dense import DenseLp
from .master.restricted import Master
from .master.subset_row_separation import separate
from .master.subset_rows import SubsetRows
from .pricing import Pricer
from .pricing.by_search import price_by_search
from .pricing.choice import pricer_for
from .pricing.on_stops import StopPricer
from .pricing.paired import paired_pricers, with_metric_costs
from .pricing.pool import Pool
from .tiny import tiny_network

_NETWORK = tiny_network()
_COLUMNS = Columns.of_paths([(6, request, 3 + request, 7) for request in range(3)])
_CUTS = SubsetRows(np.ones((1, 3), dtype=bool), np.ones((1, 3), dtype=bool))
_DUALS = Duals(np.full(3, 10.0), np.zeros(1), np.ones(1), _CUTS)


def _master() -> None:
    master = Master(_NETWORK, np.zeros(1), np.full(1, 3.0), np.ones(3))
    master.add_cuts(_CUTS)
    master.add_columns(_COLUMNS)
    master.solve()
    master.keep_columns(~_COLUMNS.within(_NETWORK.arcs))
    master.add_columns(_COLUMNS)
    master.solve().duals.reduced_costs(_NETWORK, _COLUMNS)
    # Only dropping a row that binds makes the simplex method exchange a variable on demand.
    lp = DenseLp(np.ones(2))
    lp.add_columns(np.ones(2), np.eye(2), np.zeros(2), np.ones(2))
    lp.solve()
    lp.keep_rows(np.array([True, False]))


def _subset_rows() -> None:
    separate(_COLUMNS, np.ones(3), 3, most=1, full_memory=False)
    Pool(_NETWORK, _COLUMNS).price(_DUALS, 0, _COLUMNS)


def _labelling_on_events() -> None:
    compile_events()
    pricer = _priced(event_arcs=10_000)
    pricer.allows(_COLUMNS)
    pricer.enumerated(_DUALS, 0.0, 1_000)


def _labelling_on_stops() -> None:
    pricer = _priced(event_arcs=0)
    assert isinstance(pricer, StopPricer)
    passes = pricer.passes(_DUALS, 0.0)
    arcs_in_use(passes.direction, passes.bounds, passes.earlier)


def _subset_dominance() -> None:
    pricers = paired_pricers(with_metric_costs(_NETWORK), 1e5, np.zeros(1, dtype=bool))
    pricers[0].price(_DUALS, 0, _COLUMNS)


def _priced(event_arcs: int) -> Pricer:
    pricer = pricer_for(_labeller(), event_arcs)
    pricer.price(_DUALS, pricer.efforts - 1, _COLUMNS)
    pricer.fixed_by_reduced_cost(_DUALS, 0.0)
    return pricer


def _labeller() -> Labeller:
    return Labeller(_NETWORK, 0, 1e7, np.zeros(1, dtype=bool))


GROUPS: dict[str, Callable[[], object]] = {
    "labelling on events": _labelling_on_events,
    "labelling on stops": _labelling_on_stops,
    "local search": compile_local_search,
    "simplex method": _master,
    "subset rows": _subset_rows,
    "pricing by search": lambda: price_by_search(_labeller(), _NETWORK.arcs, _DUALS, _COLUMNS, 1),
    "subset dominance": _subset_dominance,
}
"""The slowest to compile come first, so that the cores end together."""

FOR_LARGE_GRAPHS = (
    "labelling on stops",
    "pricing by search",
    "subset dominance",
)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    GROUPS[sys.argv[1]]()
    os._exit(0)
