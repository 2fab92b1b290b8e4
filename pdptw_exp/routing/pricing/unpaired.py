"""Pricing with the pairing relaxed, for a master that has a row for each stop."""

from dataclasses import dataclass

import numpy as np

from ...problem.network import Bools
from ...released import with_former_names
from ..labelling.stop_labeller import StopLabeller
from ..master.columns import Columns
from ..master.duals import Duals
from .protocol import Priced
from .strategy import ON_STOPS


@with_former_names
@dataclass(frozen=True)
class UnpairedPricer:
    """Prices ng-paths under the time windows alone. Every route is such a path."""

    labeller: StopLabeller
    arcs: Bools

    name = "unpaired"
    efforts = 2
    strategy = ON_STOPS
    routes = None

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        labeller, is_exact = self.labeller, effort == self.efforts - 1
        costs = np.where(self.arcs, duals.arc_costs(labeller.labeller.network), np.inf)
        # The paths of one pass differ only near their ends, so the direction takes turns.
        direction = labeller.directions(costs, 0.0)[labeller.labeller.work % 2]
        paths = labeller.run(direction._replace(is_exact=is_exact), None)
        least, nothing = paths.costs.min(initial=0.0), np.zeros(direction.n, dtype=bool)
        relaxations = [labeller.relaxation(nothing)]
        return Priced(paths.columns, float(least), is_exact, relaxations=relaxations)
