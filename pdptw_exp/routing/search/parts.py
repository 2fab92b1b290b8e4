"""What the work on each node draws on."""

from collections.abc import Callable
from dataclasses import dataclass

from ...contracts import Context
from ...problem.network import Bools, Floats, Network
from ..column_generation import ColumnGeneration
from ..master.columns import Columns
from ..pricing import Pricer
from .branching import Branching
from .heuristics import PrimalHeuristics
from .parameters import TUNING, Options
from .reduction import Reduction
from .tree import Tree

IntegerMaster = Callable[[Network, Columns, Floats, Floats, Context], None]
"""Reports the best solution that is made of some routes, with a fleet between two counts."""


@dataclass
class Work:
    """The work on bounds so far, by which local search and enumeration get their share."""

    root_pricers: list[Pricer]
    lp_operations: int = 0

    @property
    def iterations(self) -> float:
        """As so many iterations of local search."""
        labels = sum(pricer.work for pricer in self.root_pricers)
        on_lps = self.lp_operations / TUNING.lp_operations_per_iteration
        return on_lps + labels / TUNING.labels_per_iteration


@dataclass(frozen=True)
class Search:
    """The parts of a search, each with its own state. ``distance`` is roughly a solution's."""

    network: Network
    context: Context
    options: Options
    tree: Tree
    generation: ColumnGeneration
    heuristics: PrimalHeuristics
    reduction: Reduction
    branching: Branching
    integer_master: IntegerMaster
    work: Work
    distance: float
    stop: Bools
