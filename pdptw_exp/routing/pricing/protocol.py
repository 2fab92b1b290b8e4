"""What a search asks of pricing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ...problem.network import Bools, Floats
from ..master.columns import Columns
from ..master.duals import Duals
from .strategy import Strategy

Relaxations = Sequence[tuple[Bools, Bools]]
"""Passes for a certificate: the requests that each pairs, and by node those that it remembers."""


@dataclass(frozen=True)
class Priced:
    """Routes with a negative reduced cost, and the least reduced cost found, or else zero.

    It is ``proven`` if no route at all is cheaper than that. Pricing ``may_go_on`` if it has
    stopped short of the cheapest route, and will try harder when it is asked again.

    The ``relaxations`` prove it, with the duals ``split`` as in ``StopPricer``.
    """

    columns: Columns
    least: float
    proven: bool
    may_go_on: bool = False
    relaxations: Relaxations = ()
    split: Floats | None = None


class Pricing(Protocol):
    """What column generation needs."""

    @property
    def name(self) -> str:
        """For logs and counts."""

    @property
    def efforts(self) -> int:
        """The number of pricing algorithms. The last proves a least reduced cost."""

    @property
    def strategy(self) -> Strategy: ...

    @property
    def routes(self) -> Columns | None:
        """All of its routes, once they are enumerated."""

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        """``starts`` are routes that a heuristic may search from."""


def exact_effort(pricers: Sequence[Pricing]) -> int:
    """The least at which all of them prove their least reduced cost."""
    return max(pricer.efforts for pricer in pricers) - 1


class Pricer(Pricing, Protocol):
    """The routes of one vehicle type that are left at a node of the search."""

    @property
    def labels(self) -> int:
        """How many labels the last exact pricing took."""

    @property
    def work(self) -> int:
        """The labels made so far by this pricer and by all that share its origin."""

    @property
    def size(self) -> int:
        """The arcs, or the listed routes, that are left."""

    @property
    def arcs(self) -> Bools:
        """The arcs between nodes that its routes may use."""

    def unpaired(self) -> Pricing:
        """Pricing with the pairing relaxed, or the pricer itself if it has no use for that."""

    def guided_by(self, duals: Duals) -> "Pricer":
        """The same routes, priced with the help of that relaxation's dual for each stop."""

    def allows(self, columns: Columns) -> Bools:
        """Whether each column is among its routes."""

    def restricted_to(self, arcs: Bools) -> "Pricer":
        """The routes that keep to these arcs."""

    def fixed_by_reduced_cost(self, duals: Duals, gap: float) -> "Pricer":
        """At least the routes whose reduced cost is below the gap, which may be negative."""

    def fixed_after_paired(self, duals: Duals, gap: float) -> "Pricer":
        """The same under the paired relaxation's duals, at which cycles gain little."""

    def arcs_below(self, duals: Duals, gap: float) -> "tuple[Pricer, Bools, Relaxations]":
        """Fixing as a certificate can state it: no route below the gap has any other arc.

        The pricer has the same routes as this one, and the passes are those that prove it.
        """

    def restated(self, duals: Duals, paired: Priced) -> Priced:
        """The paired relaxation's finding, with passes by which the certificate checker can follow.

        Raises ``OutOfMemoryError`` if they would take too many labels.
        """

    def enumerated(self, duals: Duals, gap: float, most_labels: int) -> "Pricer | None":
        """A list of enough routes below the gap to hold an optimum; None if they are too many."""
