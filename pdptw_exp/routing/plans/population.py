"""A few good plans that differ from each other."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Ints
from .incumbent import Plan


class Member(NamedTuple):
    """``successors`` has the next stop after each, or a negative number at a route's end."""

    cost: float
    plan: Plan
    successors: Ints


class Population:
    """The cheapest plans that keep a given distance, which is the number of broken pairs.

    The caller lowers that distance to zero as its budget runs out, so the population converges
    neither early nor late.
    """

    def __init__(self, requests: int, size: int) -> None:
        self._stops, self._size = 2 * requests, size
        self.members: list[Member] = []

    def add(self, plan: Plan, cost: float, least_distance: float) -> None:
        """If that makes too many, the worse of the closest two goes, or else the worst of all."""
        successors = np.full(self._stops, -1)
        for route in plan:
            successors[list(route.nodes)] = *route.nodes[1:], -2 - route.vehicle_type
        self.members.append(Member(cost, plan, successors))
        self.members.sort(key=lambda member: member.cost)
        if len(self.members) > self._size:
            to_better = np.where(np.tri(len(self.members), k=-1), self._distances(), np.inf).min(1)
            del self.members[to_better.argmin() if to_better.min() <= least_distance else -1]

    def parents(self, random: np.random.Generator) -> tuple[Plan, Plan]:
        """The first wins a tournament of two, and the second is any other."""
        count = len(self.members)
        first = random.integers(count, size=2).min()
        second = (first + 1 + random.integers(max(count - 1, 1))) % count
        return self.members[first].plan, self.members[second].plan

    def mean_distance(self) -> float:
        return float(self._distances().sum() / max(len(self.members) ** 2 - len(self.members), 1))

    def _distances(self) -> Ints:
        successors = np.array([member.successors for member in self.members])
        return (successors[:, None] != successors).sum(axis=2)
