"""Solvers, which get a program as arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol

from .hooks import Hooks

if TYPE_CHECKING:
    from ..backends.program import Program, ProgramRows
    from ..problem.network import Floats


class Backend(Protocol):
    def solve(self, program: Program, task: Task) -> Answer: ...


@dataclass(frozen=True)
class SolverHooks(Hooks):
    """What a solver may have besides.

    Attributes
    ----------
    takes_callbacks
        If true, it calls a task's ``lazy`` and ``separate`` during its search. No other solver is
        given them.
    """

    takes_callbacks: bool = False


@dataclass(frozen=True)
class Task:
    """How a backend is to solve a program.

    Attributes
    ----------
    start
        A feasible value for every column.
    nodes
        A limit on the search's nodes.
    strict
        Asks for the tightest feasibility and integrality tolerances that the solver works with.
    log
        A file to which the solver's log is appended.
    on_bound, on_solution
        Called with each better dual bound, and the values of each better solution.
    on_branching
        Called once, as the search leaves the root, after ``on_bound`` has had the root's bound.
    lazy
        The rows that an integer solution of the program breaks. It is no solution if there are any.
    separate, separate_every
        The cuts that an LP solution breaks, to be called at depths that are multiples of so many.
    """

    seconds: float
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    start: Floats | None = None
    nodes: int | None = None
    strict: bool = False
    log: Path | None = None
    on_bound: Callable[[float], None] | None = None
    on_solution: Callable[[Floats], None] | None = None
    on_branching: Callable[[], object] | None = None
    lazy: Callable[[Floats], ProgramRows] | None = None
    separate: Callable[[Floats], ProgramRows] | None = None
    separate_every: int = 1


@dataclass(frozen=True)
class Answer:
    """Why a backend stopped, and what it had by then.

    ``optimal`` means that the gap asked for is reached. ``bound`` includes the objective's
    constant; it is infinite for an infeasible program, and None where nothing is proven.
    ``failure`` says why a solver gave up before any limit, as on numerical trouble.
    """

    stop: Literal["optimal", "infeasible", "limit"]
    values: Floats | None = None
    bound: float | None = None
    nodes: int | None = None
    load_seconds: float = 0.0
    failure: str | None = None
