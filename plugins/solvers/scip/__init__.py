"""SCIP, through PySCIPOpt. Its search runs on one thread, whatever the limit allows."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from pyscipopt import Model

from pdptw_exp.backends.options import checked_scip_options, scip_options
from pdptw_exp.backends.unbounded import infeasible_or_unbounded
from pdptw_exp.contracts import Answer, Task
from pdptw_exp.modelling.compile import Program

from .in_tree import Watch, include_callbacks
from .loading import INFINITY, Columns

_SOLVED = ("optimal", "gaplimit")


@dataclass(frozen=True, kw_only=True)
class Scip:
    """SCIP, which searches on one thread, and takes lazy rows and cuts in its tree.

    Attributes
    ----------
    options
        SCIP's own parameters.
    callbacks
        If false, a model with lazy rows is solved again and again, as on other solvers.
    """

    options: Mapping[str, Any] | None = field(default=None, hash=False)
    callbacks: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", checked_scip_options(self.options))

    @property
    def takes_callbacks(self) -> bool:
        return self.callbacks

    def version(self) -> str:
        return f"pyscipopt {version('pyscipopt')}"

    def solve(self, program: Program, task: Task) -> Answer:
        started = time.perf_counter()
        scip = Model()
        try:
            scip.hideOutput()
            if task.log is not None:
                scip.setLogfile(str(task.log))
            scip.setParams({**(self.options or {}), **scip_options(task)})
            columns = Columns(scip, program)
            if not columns.add_rows(program.rows, deadline=started + task.seconds):
                return Answer("limit", load_seconds=time.perf_counter() - started)
            if task.start is not None:
                columns.add_start(task.start)
            watch = Watch(scip, columns, task)
            if is_mip := bool(program.integer.any()):
                watch.attach()
            include_callbacks(scip, program, columns, task, watch)
            load_seconds = time.perf_counter() - started
            scip.setParam("limits/time", min(max(task.seconds - load_seconds, 0.0), INFINITY))
            failure = _optimize(scip)
            if watch.error is not None:
                raise watch.error
            if failure is not None:
                return Answer("limit", load_seconds=load_seconds, failure=failure)
            if scip.getStatus() in ("unbounded", "inforunbd"):
                return infeasible_or_unbounded(self, program, task)
            return _answer(scip, columns, watch, is_mip, load_seconds)
        finally:
            # The event handler and the model refer to each other, and would outlive the call.
            scip.free()


def _optimize(scip: Model) -> str | None:
    """Returns the numerical trouble that ended the solve, if any did."""
    try:
        scip.optimizeNogil()
    except Exception as error:  # PySCIPOpt has no classes of its own
        if "error in LP solver" not in str(error):
            raise
        return str(error)
    return None


def _answer(
    scip: Model, columns: Columns, watch: Watch, is_mip: bool, load_seconds: float
) -> Answer:
    status = scip.getStatus()
    nodes = watch.nodes() if is_mip else None
    if status == "userinterrupt":
        raise KeyboardInterrupt
    if status == "infeasible":
        return Answer("infeasible", None, math.inf, nodes, load_seconds)
    if status not in _SOLVED and not status.endswith("limit"):
        raise RuntimeError(f"SCIP stopped with the status {status!r}")
    optimal = status in _SOLVED
    values = columns.values(scip.getBestSol()) if scip.getNSols() else None
    bound = watch.bound() if is_mip or optimal else None
    return Answer("optimal" if optimal else "limit", values, bound, nodes, load_seconds)
