"""A node of the search."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pdptw_exp.problem.network import Bools, Floats, Network
from pdptw_exp.routing.column_generation import (
    Columns,
    Master,
    SubsetRows,
)
from pdptw_exp.routing.pricing import Pricer


@dataclass(frozen=True)
class Decision:
    """That an arc is used, or that it is not."""

    tail: int
    head: int
    used: bool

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


@dataclass(frozen=True)
class Omission:
    """That an optional request is left out."""

    request: int

    def allowed_arcs(self, network: Network) -> Bools:
        arcs = np.ones((network.size, network.size), dtype=bool)
        stops = [self.request, network.n + self.request]
        arcs[stops] = arcs[:, stops] = False
        return arcs

    def is_kept_by(self, used_arcs: Bools) -> bool:
        return not used_arcs[self.request].any()


@dataclass
class Node:
    """The solutions with a fleet from ``fewest`` to ``most``, made of the pricers' routes.

    ``bound`` holds for those of them that beat the incumbent. ``columns``, ``cuts`` and
    the requests' ``duals`` are what its master starts from. A ``decision`` is applied to
    the pricers only when the node is processed, so that waiting siblings share their graphs. A
    deferred node waits until no other is left. ``required`` are optional requests that it serves.
    ``reduced_at`` is the least cost from which fixing or enumeration may have removed solutions.
    """

    bound: float
    fewest: Floats
    most: Floats
    pricers: list[Pricer]
    columns: Columns
    cuts: SubsetRows
    duals: Floats
    parent: Master | None = None
    decision: Decision | Omission | None = None
    required: tuple[int, ...] = ()
    earlier_decisions: tuple[Decision | Omission, ...] = ()
    reduced_at: float = math.inf
    depth: int = 0
    enumerated: bool = False
    had_mip: bool = False
    is_deferred: bool = False

    @cached_property
    def fleet_sizes(self) -> tuple[int, int]:
        return round(self.fewest.sum()), round(self.most.sum())

    @property
    def is_empty(self) -> bool:
        return bool((self.fewest > self.most).any())

    @property
    def is_slow(self) -> bool:
        return any(pricer.is_slow for pricer in self.pricers)

    @property
    def is_guided(self) -> bool:
        return any(pricer.is_guided for pricer in self.pricers)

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
        arcs = self.decision.allowed_arcs(network)
        pricers, decisions = [each.within(arcs) for each in self.pricers], self.binding_decisions()
        return replace(self, pricers=pricers, decision=None, earlier_decisions=decisions)

    def binding_decisions(self) -> tuple[Decision | Omission, ...]:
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
            return master
        penalty = network.penalty.copy()
        penalty[list(self.required)] = np.inf
        master = Master(replace(network, penalty=penalty), self.fewest, self.most, self.duals)
        master.add_cuts(self.cuts)
        master.add_columns(self.columns[self.allows(self.columns)])
        return master
