"""What the master asks of its warm-started LP solvers. No bound rests on their accuracy."""

from typing import NamedTuple, Protocol

from numpy.typing import NDArray

from ....problem.network import Bools, Floats, Ints


class Solution(NamedTuple):
    value: float
    values: Floats
    duals: Floats
    reduced_costs: Floats


class LinearProgram(Protocol):
    """Minimises over bounded columns of small whole numbers. It must always be feasible.

    It starts as equations with no columns. ``work`` counts arithmetic operations, roughly.
    """

    work: int

    def add_columns(self, costs: Floats, entries: NDArray, lower: Floats, upper: Floats) -> None:
        """``entries`` has a row for each new column."""

    def keep_columns(self, kept: Bools) -> None: ...

    def add_rows(self, upper: Floats, entries: NDArray) -> None:
        """Adds inequalities."""

    def keep_rows(self, kept: Bools) -> None: ...

    def set_costs(self, costs: Floats) -> None:
        """Changes those of the first columns."""

    def solve(self) -> Solution:
        """Raises ``LpFailedError`` in numerical trouble."""

    def value_without(self, columns: Ints) -> float:
        """The optimum with some columns held at zero. The LP is left as it was."""

    def copy(self) -> "LinearProgram":
        """The same LP, which starts from the same basis."""
