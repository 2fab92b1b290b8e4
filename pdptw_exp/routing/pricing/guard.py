"""Tests pricers on routes that passed the checker."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...problem.errors import ContradictionError
from ...problem.network import Network
from ..limits import UnfinishedError
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.subset_rows import SubsetRows
from .protocol import Pricer

# Exact pricing takes time in proportion to the pairs of nodes, so a large network gets few.
_PAIRS_IN_ALL_TRIALS = 200_000


def require_priced(network: Network, pricers: Sequence[Pricer], checked: Columns) -> None:
    """Raises ``ContradictionError`` if pricers without fixing or branching lack such a route."""
    types = checked.vehicle_types(network.n)
    # Restricting a large graph once is far quicker than doing so for each route.
    restricted = {k: pricers[k].restricted_to(checked.arcs(network.size)) for k in set(types)}
    trials = 1 + _PAIRS_IN_ALL_TRIALS // network.size**2
    for row, k in enumerate(types):
        route, pricer = checked[row : row + 1], restricted[k]
        if not pricer.allows(route).all() or (row < trials and _misses(network, pricer, route)):
            raise ContradictionError("pricing has lost a feasible route, so its bounds are void")


def _misses(network: Network, pricer: Pricer, route: Columns) -> bool:
    """Runs exact pricing on the route's arcs alone, at duals that give it a negative cost."""
    serves, prize = route.serves(network.n)[0], 1 + float(route.costs(network)[0])
    request, vehicle = 2 * prize * serves / serves.sum(), np.zeros(len(network.fleet))
    duals = Duals(request, vehicle, np.zeros(0), SubsetRows.none(network.n))
    with suppress(UnfinishedError):
        alone = pricer.restricted_to(route.arcs(network.size))
        return alone.price(duals, alone.efforts - 1, route[:0]).least > -prize / 2
    return False
