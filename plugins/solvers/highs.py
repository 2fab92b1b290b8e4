"""HiGHS, through highspy."""

import math
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import highspy
import numpy as np

from pdptw_exp.backends.highs_model import load, new_highs
from pdptw_exp.backends.options import checked_highs_options, highs_options
from pdptw_exp.backends.unbounded import infeasible_or_unbounded
from pdptw_exp.contracts import Answer, Task
from pdptw_exp.modelling.compile import Program

Status = highspy.HighsModelStatus
_LIMITS = (
    *(Status.kTimeLimit, Status.kSolutionLimit, Status.kIterationLimit, Status.kMemoryLimit),
    Status.kObjectiveTarget,
)
_TROUBLE = (Status.kUnknown, Status.kSolveError, Status.kPresolveError, Status.kPostsolveError)


@dataclass(frozen=True, kw_only=True)
class Highs:
    """HiGHS, the default. ``options`` are its own."""

    options: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", checked_highs_options(self.options))

    def version(self) -> str:
        return f"highspy {version('highspy')}"

    def solve(self, program: Program, task: Task) -> Answer:
        started = time.perf_counter()
        # The thread pool is global, and refuses another size unless it is reset.
        highspy.Highs.resetGlobalScheduler(True)
        highs = new_highs(**{**(self.options or {}), **highs_options(task), **_logging(task)})
        load(highs, program)
        if task.start is not None:
            highs.setSolution(len(task.start), np.arange(len(task.start)), task.start)
        errors = _watch(highs, task)
        load_seconds = time.perf_counter() - started
        highs.setOptionValue("time_limit", max(task.seconds - load_seconds, 0.0))
        with _ctrl_c_among(errors):
            highs.run()
        if errors:
            raise errors[0]
        if highs.getModelStatus() in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
            return infeasible_or_unbounded(self, program, task)
        return _answer(highs, bool(program.integer.any()), load_seconds)


def _logging(task: Task) -> dict[str, Any]:
    if task.log is None:
        return {}
    return {"log_to_console": False, "output_flag": True, "log_file": str(task.log)}


def _watch(highs: highspy.Highs, task: Task) -> list[BaseException]:
    """Passes on bounds and solutions. Returns a list for errors, which HiGHS would swallow."""
    errors: list[BaseException] = []
    on_branching = task.on_branching

    def on_solution(event: Any) -> None:
        try:
            if task.on_solution is not None and not errors:
                task.on_solution(np.array(event.data_out.mip_solution))
        except BaseException as error:
            errors.append(error)

    def on_interrupt(event: Any) -> None:
        nonlocal on_branching
        try:
            if on_branching is not None and event.data_out.mip_node_count > 0:
                on_branching()
                on_branching = None
            if task.on_bound is not None and math.isfinite(bound := event.data_out.mip_dual_bound):
                task.on_bound(bound)
        except BaseException as error:
            errors.append(error)
        if errors:
            event.interrupt()

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_interrupt
    return errors


@contextmanager
def _ctrl_c_among(errors: list[BaseException]) -> Iterator[None]:
    """Raised inside a callback, Ctrl-C would be lost and end the solve as a solver's error."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: errors.append(KeyboardInterrupt()))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _answer(highs: highspy.Highs, is_mip: bool, load_seconds: float) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = max(info.mip_node_count, 0) if is_mip else None
    if status == Status.kInfeasible:
        return Answer("infeasible", None, math.inf, nodes, load_seconds)
    if status != Status.kOptimal and status not in _LIMITS:
        failure = f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}"
        if status not in _TROUBLE:
            raise RuntimeError(failure)
        return Answer("limit", None, None, nodes, load_seconds, failure)
    optimal = status == Status.kOptimal
    solved = optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if solved else None
    if is_mip:
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    else:
        bound = info.objective_function_value if optimal else None
    return Answer("optimal" if optimal else "limit", values, bound, nodes, load_seconds)
