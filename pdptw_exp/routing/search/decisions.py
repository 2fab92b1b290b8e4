"""Branching decisions. Each restricts the arcs of the pricers, or adds a row to the master."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...problem.cut import Cut
from ...problem.network import Bools, Ints, Network
from ..master.arc_rows import ArcRow


@dataclass(frozen=True)
class ArcDecision:
    """That an arc is used, or that it is not."""

    tail: int
    head: int
    used: bool
    row = None

    def allowed_arcs(self, network: Network) -> Bools:
        arcs = np.ones((network.size, network.size), dtype=bool)
        self.apply(arcs, network.n)
        return arcs

    def apply(self, arcs: Bools, n: int) -> None:
        """A customer has one arc in and one out, so using an arc forbids the others at its ends."""
        was_allowed = arcs[self.tail, self.head]
        if self.used and self.tail < 2 * n:
            arcs[self.tail] = False
        if self.used and self.head < 2 * n:
            arcs[:, self.head] = False
        arcs[self.tail, self.head] = self.used and was_allowed

    def is_kept_by(self, used_arcs: Bools) -> bool:
        return bool(used_arcs[self.tail, self.head] == self.used)


@dataclass(frozen=True, eq=False)
class FlowDecision:
    """That the flow on some arcs, given by their flat indices, is at most or at least a number."""

    arcs: Ints
    limit: int
    is_upper: bool

    @cached_property
    def row(self) -> ArcRow | None:
        sign = 1.0 if self.is_upper else -1.0
        cut = Cut(self.arcs, np.full(len(self.arcs), sign), sign * self.limit)
        return ArcRow(cut, is_branching=True) if self.limit else None

    def allowed_arcs(self, network: Network) -> Bools:
        arcs = np.ones((network.size, network.size), dtype=bool)
        arcs.flat[self.arcs] = self.limit > 0
        return arcs

    def is_kept_by(self, used_arcs: Bools) -> bool:
        flow = used_arcs.flat[self.arcs].sum()
        return bool(flow <= self.limit if self.is_upper else flow >= self.limit)


@dataclass(frozen=True)
class Omission:
    """That an optional request is left out."""

    request: int
    row = None

    def allowed_arcs(self, network: Network) -> Bools:
        arcs = np.ones((network.size, network.size), dtype=bool)
        stops = [self.request, network.n + self.request]
        arcs[stops] = arcs[:, stops] = False
        return arcs

    def is_kept_by(self, used_arcs: Bools) -> bool:
        return not used_arcs[self.request].any()


Decision = ArcDecision | FlowDecision | Omission
