"""Formulations: models that are built once, and iterative methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from .hooks import Hooks

if TYPE_CHECKING:
    import cvxpy as cp
    from numpy.typing import ArrayLike
    from scipy import sparse

    from ..modelling.graph import Graph
    from ..problem.network import Network
    from ..problem.route import Route
    from .context import Context


@runtime_checkable
class Formulation(Protocol):
    """A model that is built once and handed to the solver. See ``FormulationHooks`` too."""

    def build(self, network: Network) -> Model:
        """Raises ``UnsupportedError`` to decline the instance."""


@runtime_checkable
class Method(Protocol):
    """An iterative method. It reports routes and bounds; the framework derives the status.

    See ``MethodHooks`` too.
    """

    def solve(self, network: Network, context: Context) -> None:
        """Raises ``UnsupportedError`` to decline the instance."""


@dataclass(frozen=True)
class FormulationHooks(Hooks):
    """What a formulation may have besides.

    Attributes
    ----------
    nonzeros
        An estimate, by which a model too large for the memory limit is refused.
    copies_vehicles
        If true, it is given a fleet under a proven cap.
    enumerates
        If true, it is built by ``build(network, context)``, so as to watch the clock. A
        ``TimeoutError`` then ends the run as any limit does, and its message is kept.
    """

    nonzeros: Callable[[Network], int] = lambda network: 0
    copies_vehicles: bool = False
    enumerates: bool = False


@dataclass(frozen=True)
class MethodHooks(Hooks):
    """What an iterative method may have besides.

    Attributes
    ----------
    relaxation
        Called off the clock for the record's ``lp_bound``. It returns infinity if it has none.
    takes_cuts, takes_branching
        If true, it calls ``context.separate`` or ``context.candidates``. Otherwise a run that
        chooses cut families or a branching rule is declined.
    writes_certificates
        If true, it builds ``context.proof``. Otherwise a run with ``certificate=true`` is declined.
    groups_vehicles
        If true, identical vehicles that the instance lists apart reach it as one type, unless the
        run has rules, a certificate or ``preprocess=false``.
    ignores_network
        If true, it works on the instance alone, and none of its time goes into preprocessing.
    """

    relaxation: Callable[[Network, Context], float] | None = None
    keeps_node_limit: bool = False
    takes_cuts: bool = False
    takes_branching: bool = False
    writes_certificates: bool = False
    groups_vehicles: bool = False
    ignores_network: bool = False


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= matrix @ variable <= upper, for ``lazy`` and ``separate``. It needs no compiling.

    Parameters
    ----------
    matrix
        Sparse or dense, with a column for each entry of the variable. Those of a matrix variable
        are counted down its columns, as CVXPY does.
    variable
        One of the model's variables.
    lower, upper
        A number for each row, or one for all.
    """

    matrix: sparse.sparray | ArrayLike
    variable: cp.Variable
    _: KW_ONLY
    lower: ArrayLike = -math.inf
    upper: ArrayLike = math.inf


@dataclass(frozen=True)
class Model:
    """What a formulation builds.

    Attributes
    ----------
    problem
        A mixed-integer linear problem whose optimum is the instance's, fixed costs included.
    routes
        Reads the routes from the variables' values.
    encode
        The values of the integer variables for given routes. It allows a warm start.
    separate
        Valid rows that the variables' values, an LP optimum, break. It allows cuts.
    lazy
        The rows that the variables' values, an integer solution of ``problem``, break. Such rows
        are part of the model: a solution counts only if it breaks none.
    separate_every
        A solver with callbacks calls ``separate`` at the depths of its tree that are multiples of
        this. With 0 it is called only before the search, as for other solvers.
    graph, variables
        For those who extend the model: its graph, and its variables by name. ``x`` is the flow on
        the graph's arcs.
    """

    problem: cp.Problem
    routes: Callable[[], Sequence[Route]]
    encode: Callable[[Sequence[Route]], Mapping[cp.Variable, ArrayLike]] | None = None
    separate: Callable[[Context], Sequence[cp.Constraint | Rows]] | None = None
    lazy: Callable[[Context], Sequence[cp.Constraint | Rows]] | None = None
    separate_every: int = 1
    graph: Graph | None = None
    variables: Mapping[str, cp.Expression] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not 0 <= self.separate_every < 2**16 - 1 or self.separate_every % 1:
            raise ValueError(f"separate_every must be a depth from 0, not {self.separate_every}")

    def with_rows(self, *rows: cp.Constraint) -> Model:
        """The model with further rows.

        Parameters
        ----------
        *rows
            Linear CVXPY constraints. They may have new variables.
        """
        problem = type(self.problem)(self.problem.objective, [*self.problem.constraints, *rows])
        return replace(self, problem=problem)
