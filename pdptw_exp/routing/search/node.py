"""A node of the search."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...certificates.proof import Step
from ...problem.network import Bools, Floats, Network
from ..master.arc_rows import ArcRow
from ..master.columns import Columns
from ..master.restricted import Master
from ..master.subset_rows import SubsetRows
from ..pricing import Pricer
from ..pricing.strategy import Strategy, strategy_of
from .decisions import Decision


@dataclass
class Node:
    """The solutions with a fleet from ``fewest`` to ``most``, made of the pricers' routes.

    ``bound`` holds for those of them that beat the incumbent. Its master starts from
    ``columns``, ``cuts``, ``arc_rows`` and the requests' ``duals``. A ``decision`` is applied
    only when the node is processed, so that waiting siblings share their graphs. A
    deferred node waits until no other is left. ``required`` are optional requests that it serves.
    ``reduced_at`` is the least cost from which fixing or enumeration may have removed solutions.
    ``step`` is its place in the proof.
    """

    bound: float
    fewest: Floats
    most: Floats
    pricers: list[Pricer]
    columns: Columns
    cuts: SubsetRows
    duals: Floats
    arc_rows: tuple[ArcRow, ...] = ()
    parent: Master | None = None
    decision: Decision | None = None
    required: tuple[int, ...] = ()
    earlier_decisions: tuple[Decision, ...] = ()
    reduced_at: float = math.inf
    depth: int = 0
    enumerated: bool = False
    had_mip: bool = False
    is_deferred: bool = False
    step: Step = field(default_factory=Step)

    @cached_property
    def fleet_sizes(self) -> tuple[int, int]:
        return round(self.fewest.sum()), round(self.most.sum())

    @property
    def is_empty(self) -> bool:
        return bool((self.fewest > self.most).any())

    @property
    def strategy(self) -> Strategy:
        return strategy_of(self.pricers)

    @property
    def size(self) -> int:
        return sum(pricer.size for pricer in self.pricers)

    @property
    def labels(self) -> int:
        return sum(pricer.labels for pricer in self.pricers)

    @property
    def pools(self) -> list[Columns]:
        return [pricer.routes for pricer in self.pricers if pricer.routes is not None]

    def activated(self, network: Network) -> "Node":
        """A copy with pricers of its own, which obey the decision."""
        if self.decision is None:
            return replace(self, pricers=list(self.pricers))
        arcs, row = self.decision.allowed_arcs(network), self.decision.row
        return replace(
            self,
            pricers=[pricer.restricted_to(arcs) for pricer in self.pricers],
            arc_rows=self.arc_rows if row is None else (*self.arc_rows, row),
            decision=None,
            earlier_decisions=self.binding_decisions(),
        )

    def binding_decisions(self) -> tuple[Decision, ...]:
        """Those before enumeration, which may replace a route by another over the same requests."""
        if self.decision is None or self.enumerated:
            return self.earlier_decisions
        return (*self.earlier_decisions, self.decision)

    def allows(self, columns: Columns) -> Bools:
        return np.asarray(np.any([pricer.allows(columns) for pricer in self.pricers], axis=0))

    def new_master(self, network: Network) -> Master:
        if self.parent is not None:
            master = self.parent.copy()
            master.keep_columns(self.allows(master.columns))
            master.add_arc_rows(self.arc_rows)
            return master
        penalty = network.penalty.copy()
        penalty[list(self.required)] = np.inf
        master = Master(replace(network, penalty=penalty), self.fewest, self.most, self.duals)
        master.add_cuts(self.cuts)
        master.add_arc_rows(self.arc_rows)
        master.add_columns(self.columns[self.allows(self.columns)])
        return master
