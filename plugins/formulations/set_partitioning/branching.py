"""Branching on the flow of an arc."""

from dataclasses import dataclass

import numpy as np

from pdptw_exp.problem.network import Bools, Network

from .master import Master, Optimum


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
        """A customer has one arc in and one out, so using an arc is barring its rivals."""
        was_allowed = arcs[self.tail, self.head]
        if self.used and self.tail < 2 * n:
            arcs[self.tail] = False
        if self.used and self.head < 2 * n:
            arcs[:, self.head] = False
        arcs[self.tail, self.head] = self.used and was_allowed


def branch_on_arc(
    master: Master, optimum: Optimum, cutoff: float, candidates: int
) -> list[Decision]:
    """The two sides of a branch; none if every flow is whole.

    Of some long arcs with an even flow, the one that lifts the present LP most on both is taken.
    """
    network = master.network
    flow = optimum.support.flow(optimum.values, network.size)
    evenness = np.minimum(flow, 1 - flow)
    tails, heads = np.nonzero(evenness > 1e-6)
    if not len(tails):
        return []
    lengths = network.cost[tails, heads]
    promise = evenness[tails, heads] * (lengths + lengths.mean() / 2 + 1e-9)

    choices: dict[bytes, list[Decision]] = {}
    for arc in np.argsort(-promise, kind="stable"):
        sides = [Decision(int(tails[arc]), int(heads[arc]), used) for used in (False, True)]
        # Arcs along a chain split the LP's routes alike, so one of them is enough.
        choices.setdefault(optimum.support.within(sides[0].allowed_arcs(network)).tobytes(), sides)
        if len(choices) >= candidates:
            break

    def score(sides: list[Decision]) -> float:
        values = [master.value_within(side.allowed_arcs(network)) for side in sides]
        return float(np.maximum(np.minimum(values, cutoff) - optimum.value, 1e-6).prod())

    return max(choices.values(), key=score) if len(choices) > 1 else sides
