"""Rounds of cuts at one node, until they tail off."""

import numpy as np

from ...contracts import Context
from ...problem.network import Network
from ..fractional_arcs import FRACTIONAL
from ..master.arc_rows import ArcRow
from ..master.restricted import Master, Optimum
from ..master.subset_row_separation import separate
from ..master.subset_rows import SubsetRows
from .parameters import TUNING, Options


class CutRounds:
    """Separates the run's cut families, and subset rows if they are switched on."""

    def __init__(
        self, network: Network, context: Context, options: Options, full_memory: bool
    ) -> None:
        # Not the master's network, in which branching may have made an optional request required.
        self._network = network
        self._context, self._has_subset_rows = context, options.cuts
        self._full_memory, self.is_stalled = full_memory, False
        self._values: list[float] = []

    def add(self, master: Master, optimum: Optimum, gap: float, labels: int) -> bool:
        """Adds cuts, unless the last rounds gained little of the gap or have made pricing slow."""
        values = self._values
        if not self.is_stalled:
            values.append(optimum.value)
            self.is_stalled = len(values) > 2 and (
                values[-1] - values[-3] <= TUNING.least_gain_of_cuts * gap + 1e-6
                or labels > TUNING.most_labels_for_cuts
            )
        if self.is_stalled:
            return False
        has_added = self._add_on_arcs(master, optimum)
        return (self._has_subset_rows and self._add_subset_rows(master, optimum)) or has_added

    def roll_back(self, master: Master) -> None:
        """Ends the rounds. Of the binding subset rows, the half with the largest duals stays."""
        duals = master.solve().duals.cut_duals
        master.keep_cuts(duals > (np.median(duals[duals > 0]) if duals.any() else 0))
        self._context.count(rollbacks=1)
        self.is_stalled = True

    def _add_on_arcs(self, master: Master, optimum: Optimum) -> bool:
        network = self._network
        flow = optimum.support.flow(optimum.values, network.size)
        rows = (ArcRow.rounded(cut, network.size) for cut in self._context.separate(network, flow))
        depths = {
            row: row.cut.violation(flow) / abs(row.cut.weights).max(initial=1) for row in rows
        }
        deepest = sorted(depths, key=depths.__getitem__, reverse=True)[: TUNING.cuts_per_round]
        if violated := [row for row in deepest if depths[row] > FRACTIONAL]:
            master.drop_slack_arc_rows(optimum.duals)
            master.add_arc_rows(violated)
        return bool(violated)

    def _add_subset_rows(self, master: Master, optimum: Optimum) -> bool:
        n, most = master.network.n, TUNING.cuts_per_round
        cuts = separate(optimum.support, optimum.values, n, most, self._full_memory)
        self._context.count(cuts=len(cuts))
        if len(cuts):
            # A cut that is violated although it is in the master needs a longer memory.
            same = (master.cuts.member[:, None] == cuts.member).all(axis=2)
            cuts = SubsetRows(cuts.member, cuts.memory | (same.T @ master.cuts.memory))
            master.keep_cuts((optimum.duals.cut_duals > 0) & ~same.any(axis=1))
            master.add_cuts(cuts)
        return len(cuts) > 0
