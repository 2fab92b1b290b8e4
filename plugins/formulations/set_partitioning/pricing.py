"""What the search asks of pricing, whichever way it is done."""

from dataclasses import dataclass
from typing import Protocol

from pdptw_exp.problem.network import Bools

from .columns import Columns
from .duals import Duals


@dataclass(frozen=True)
class Priced:
    """Routes with a negative reduced cost, and the least reduced cost found, or else zero.

    It is ``proven`` if no route at all is cheaper than that.
    """

    columns: Columns
    least: float
    proven: bool


class Pricer(Protocol):
    """The routes of one vehicle type that are left at a node of the search."""

    @property
    def efforts(self) -> int:
        """The number of ways to price. The last finds a route or proves that there is none."""

    @property
    def is_slow(self) -> bool:
        """Whether a round of exact pricing is likely to take far longer than the LP."""

    @property
    def labels(self) -> int:
        """How many labels the last exact pricing took."""

    def price(self, duals: Duals, effort: int) -> Priced: ...

    def allows(self, columns: Columns) -> Bools: ...

    def within(self, arcs: Bools) -> "Pricer":
        """The routes that keep to these arcs."""

    def below(self, duals: Duals, gap: float) -> "Pricer":
        """At least the routes whose reduced cost is below the gap."""

    def routes_below(self, duals: Duals, gap: float, most_labels: int) -> Columns | None:
        """Enough routes below the gap to hold an optimum, or None if they are too many."""
