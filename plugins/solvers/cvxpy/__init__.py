"""Hands a program to any MIP solver that CVXPY knows, through CVXPY's own interface to it."""

import ctypes
import math
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS
from scipy import sparse

from pdptw_exp.backends.unbounded import infeasible_or_unbounded
from pdptw_exp.contracts import Answer, Task
from pdptw_exp.modelling.compile import Program
from pdptw_exp.names import leaves
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.network import Floats

from .dialects import DIALECTS, Reading


@dataclass(frozen=True)
class Cvxpy:
    """Any installed MIP solver, through CVXPY. It reports only when it ends.

    ``options`` are the solver's own, and take precedence over those made from the limits.
    """

    name: str = "HIGHS"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if str(self.name).upper() not in INSTALLED_MI_SOLVERS:
            raise InputError(
                f"solver.name={self.name} is no installed MIP solver:"
                f" CVXPY finds {', '.join(INSTALLED_MI_SOLVERS)}"
            )
        if not isinstance(self.options, Mapping):
            raise InputError(
                f"solver.options must be names with values, as in +solver.options.MIPFocus=2,"
                f" but is {self.options!r}"
            )
        object.__setattr__(self, "name", self.name.upper())
        if (dialect := DIALECTS.get(self.name)) is not None:
            for name, value in leaves(self.options):
                dialect.rules.refuse_unsound(name.replace("/", "."), value)

    @property
    def keeps_node_limit(self) -> bool:
        return self.name in DIALECTS

    def version(self) -> str:
        known = DIALECTS.get(self.name)
        packages = ("cvxpy", known.package) if known else ("cvxpy",)
        return ", ".join(f"{package} {version(package)}" for package in packages)

    def solve(self, program: Program, task: Task) -> Answer:
        started = time.perf_counter()
        if (program.lower > program.upper + 1e-9).any():
            return Answer("infeasible", bound=math.inf)
        problem, x = _as_problem(program)
        data, chain, inverse = problem.get_problem_data(self.name)
        if task.start is not None:
            data["init_value"] = np.append(task.start, 1.0)
        load_seconds = time.perf_counter() - started
        if (seconds := task.seconds - load_seconds) <= 0:
            return Answer("limit", load_seconds=load_seconds)

        dialect, is_mip = DIALECTS.get(self.name), bool(program.integer.any())
        options = dict(self.options)
        if dialect is not None:
            options = dialect.nested(dialect.options(task, seconds) | dict(leaves(options)))
        with _printing_to(task.log):
            warm, verbose = task.start is not None, task.log is not None
            raw = chain.solve_via_data(problem, data, warm, verbose, options)
            if dialect is None:
                reading = _read_any(chain.invert(raw, inverse), x, program)
            else:
                reading = dialect.read(raw, is_mip)

        if reading.stop == "trouble":
            failure = f"{self.name} gave up, on numerical trouble or at a cutoff"
            return Answer("limit", None, None, reading.nodes, load_seconds, failure)
        if reading.stop == "unbounded":
            return infeasible_or_unbounded(self, program, task)
        if reading.stop == "infeasible":
            return Answer("infeasible", None, math.inf, reading.nodes, load_seconds)
        values = None if reading.values is None else np.array(reading.values, dtype=float)[:-1]
        bound = reading.bound if reading.bound is not None and abs(reading.bound) < 1e19 else None
        if not is_mip and reading.stop == "optimal" and values is not None:
            bound = float(program.cost @ values + program.offset)
        return Answer(reading.stop, values, bound, reading.nodes, load_seconds)


def _as_problem(program: Program) -> tuple[cp.Problem, cp.Variable]:
    """The program with a last column that is held at one.

    That column carries the constant, which CVXPY would keep from the solver's gap and bound.
    It also fills empty rows, which CVXPY's interface to SCIP would drop. Booleans are stated as
    integers, whose bounds that interface does not ignore.
    """
    integers = np.flatnonzero(program.integer)
    x = cp.Variable(
        len(program.cost) + 1,
        integer=(integers,) if len(integers) else False,
        bounds=[np.r_[np.minimum(program.lower, program.upper), 1], np.r_[program.upper, 1]],
    )
    filler = (np.diff(program.matrix.indptr) == 0).astype(float)
    matrix = sparse.hstack([program.matrix, sparse.csr_array(filler[:, None])], format="csr")
    lower, upper = program.row_lower + filler, program.row_upper + filler
    rows = [x[-1] == 1]
    if (equal := lower == upper).any():
        rows.append(matrix[equal] @ x == upper[equal])
    for sign, side in ((1, upper), (-1, lower)):
        if (bounded := np.isfinite(side) & ~equal).any():
            rows.append((sign * matrix[bounded]) @ x <= sign * side[bounded])
    return cp.Problem(cp.Minimize(np.r_[program.cost, program.offset] @ x), rows), x


def _read_any(solution: Any, x: cp.Variable, program: Program) -> Reading:
    """What CVXPY says of any solver. Its "optimal" is to a gap unknown here, so gives no bound."""
    if solution.status == cp.INFEASIBLE:
        return Reading("infeasible")
    if solution.status in (cp.UNBOUNDED, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return Reading("unbounded")
    if solution.status == cp.SOLVER_ERROR:
        raise RuntimeError("the solver failed, or stopped in a way that CVXPY takes for a failure")
    values = solution.primal_vars.get(x.id)
    if solution.status == cp.OPTIMAL:
        return Reading("optimal", values)
    # At a limit, some interfaces return zeros in place of a solution.
    return Reading("limit", values if values is not None and _fits(program, values[:-1]) else None)


def _fits(program: Program, values: Floats) -> bool:
    rows = program.matrix @ values
    outside = np.maximum(program.row_lower - rows, rows - program.row_upper)
    fractions = np.abs(values - values.round())[program.integer]
    return bool((outside <= 1e-4).all() and (fractions <= 1e-4).all())


@contextmanager
def _printing_to(log: Path | None) -> Iterator[None]:
    """CVXPY has no log file, so what the solver prints, from Python or from C, is turned there."""
    sys.stdout.flush()
    with open(log or os.devnull, "a", buffering=1, encoding="utf-8") as file, redirect_stdout(file):
        terminal = os.dup(1)
        os.dup2(file.fileno(), 1)
        try:
            yield
        finally:
            with suppress(OSError, TypeError):  # Windows has no C library by this name
                ctypes.CDLL(None).fflush(None)
            os.dup2(terminal, 1)
            os.close(terminal)
