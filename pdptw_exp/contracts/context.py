"""What a plugin is given during a solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import cvxpy as cp
    from numpy.typing import ArrayLike

    from ..certificates.proof import Proof
    from ..problem.cut import Cut
    from ..problem.instance import Instance
    from ..problem.network import Bools, Floats, Network
    from ..problem.route import Route
    from .limits import Limits
    from .search import CutFamily
    from .solver import Answer


@dataclass(frozen=True)
class Handover:
    """What is needed to run an outside program.

    Attributes
    ----------
    instance
        Without its name, but with its own costs and open routes.
    original
        The instance's own file, if it was asked for and nothing has changed the instance since.
    folder
        That of a run which has this process to itself. It is removed even if the run is killed.
    """

    instance: Instance
    original: Path | None
    folder: Path | None
    log: Path | None


class Context(Protocol):
    """An iterative method's way to the backend, the clock and the record."""

    @property
    def instance(self) -> Instance:
        """The instance without its name, for methods that wrap a library.

        Extreme costs are made moderate here as in the network, and all of this context is in those.
        """

    @property
    def seed(self) -> int: ...

    @property
    def limits(self) -> Limits: ...

    @property
    def routes(self) -> Sequence[Route] | None:
        """The best checked routes so far. A warm start is here before the method begins."""

    @property
    def objective(self) -> float:
        """The cost of those routes, or infinity."""

    @property
    def proof(self) -> Proof | None:
        """What becomes the certificate, if the run asks for one. Its interface is internal."""

    @property
    def handover(self) -> Handover:
        """For ``formulation=command``. Its interface is internal."""

    def remaining(self) -> float:
        """The seconds left, never below zero."""

    def nodes_left(self) -> int | None:
        """``limits.nodes`` less the nodes noted so far, never below zero; None without a limit."""

    def is_closed(self) -> bool:
        """Whether the gap asked for is reached, or infeasibility is proven."""

    def report_routes(self, routes: Sequence[Route]) -> bool:
        """Replays a solution, keeps it if it is the best, and says whether it is feasible."""

    def report_bound(self, bound: float) -> None:
        """Gives a proven lower bound on the instance's optimum. Infinity proves infeasibility."""

    def report_root(self) -> None:
        """Says that the root has ended: the bound and time so far are the record's for the root.

        Only the first call counts. A root that the time limit cuts short has not ended.
        """

    def report_vehicles_bound(self, vehicles: int) -> None:
        """Gives a proven least number of vehicles, where ``report_bound`` does not imply it."""

    def report_distance_bound(self, vehicles: int, distance: float) -> None:
        """Gives a proven least distance of the solutions with exactly so many vehicles."""

    def reject(self, routes: Sequence[Route]) -> None:
        """The method's final answer failed the replay: the run is ``invalid``.

        If it failed only by rounding, the run ends without a proof, and says why.
        """

    def heuristic_routes(self) -> Sequence[Route] | None:
        """The checked routes of the configured heuristic, which runs once at most."""

    def solve(
        self,
        problem: cp.Problem,
        *,
        relax: bool = False,
        start: Mapping[cp.Variable, ArrayLike] | None = None,
        seconds: float = math.inf,
        gap: float = 0.0,
        nodes: int | None = None,
        strict: bool = False,
        on_bound: Callable[[float], None] | None = None,
        on_solution: Callable[[], object] | None = None,
        on_branching: Callable[[], object] | None = None,
    ) -> Answer:
        """Solves a problem on the chosen backend, within the time left.

        It is solved to optimality whatever ``limits.gap`` is, unless ``gap`` allows less.
        The variables hold the solution during ``on_solution``, and afterwards if there is one.
        Nothing is reported: only the method knows whether this problem bounds the instance.
        A bound reported from ``on_bound`` is taken back if the solver's final one is lower.
        ``on_branching`` is called as the search leaves its root, by solvers that can tell.
        """

    def separate(
        self, network: Network, flow: Floats, families: Mapping[str, CutFamily] | None = None
    ) -> list[Cut]:
        """The cuts that a flow violates, from the run's cut families or else from these.

        They are counted by family, and tested against all routes that pass the checker.
        """

    def candidates(self, network: Network, flow: Floats) -> tuple[str, list[Bools]] | None:
        """The name of the run's branching rule and its sets of arcs, or None if it chose none."""

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Books the time inside to a stage of the record, less that of stages within it."""

    def note(self, **figures: float) -> None:
        """Sets the record's ``rows``, ``columns``, ``nonzeros``, ``nodes`` or ``lp_bound``.

        Any other name goes under its ``details``.
        """

    def count(self, **increments: float) -> None:
        """Adds to figures of the record's ``details``, which start at zero."""

    def log(self, line: str) -> None:
        """Adds a line to the run's log."""
