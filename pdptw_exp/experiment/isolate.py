"""Solves in a child process, under a hard deadline and a memory cap."""

import faulthandler
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from ..formats import write_instance
from ..formats.saving import save
from ..formats.solution import routes_json
from ..loading.catalogue import expose
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..solving.result import Result
from ..solving.solve import lp_allowance, solve
from .faults import Fault
from .identity import Code, code_of, rules_hash
from .interrupts import Interrupt
from .job import BrokenJobError, Job, build, described
from .plugin_facts import facts_by_import, facts_of, rule_facts
from .preparing import prepare, setup_of
from .processes import Child, Pipe, send_output_to, start, usage
from .record import ORIGINAL, START
from .start_file import Start
from .store import DISK_FULL

_POLL_SECONDS = 0.05
_START_SECONDS = 300.0

Watcher = Callable[[Result | None, float], None]
"""Is called many times a second, with the result so far and the elapsed seconds."""
_Loaded = tuple[Code, str | None]
"""The code that solves, and the hash of the rules."""


@dataclass(frozen=True)
class Outcome:
    """``stop`` must end the command once the run is kept: an interrupt, or a full disk."""

    result: Result
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None
    is_finished: bool = True
    stop: BaseException | None = None
    warning: str | None = None


@dataclass(frozen=True)
class _Message:
    """``finished`` ends the method's work, and ``last`` the work off the clock after it."""

    phase: Literal["running", "finished", "last"]
    outcome: Outcome
    start_up_cpu_seconds: float


def solve_isolated(
    job: Job,
    instance: Instance,
    routes: Start | None,
    folder: Path,
    watch: Watcher,
    signals: list[int],
) -> Outcome:
    """Whatever the child does, there is an outcome, with all that it had reported by then.

    It starts from ``routes``. The caller defers interrupts, and ``signals`` have come since.
    """
    code = code_of(facts_of(job)), rules_hash(job, rule_facts(job))
    stop: BaseException | None = None
    work = partial(_solve_and_report, job, instance, routes, code, folder)
    with start(work, job.isolation) as child:
        supervisor = _Supervisor(child, job, signals)
        try:
            fault = supervisor.wait(watch)
        except BaseException as error:  # also from a terminal that has gone
            stop = error
            fault = Fault("killed", str(error) if signals else described(error))
        seconds = supervisor.elapsed()
    last = supervisor.last
    if last is not None and last.phase != "running":
        if fault and is_being_checked(result := last.outcome.result):
            result = replace(result, message=f"{result.message}: {fault.message}")
            return replace(last.outcome, result=result, stop=stop)
        warning = _unfinished_work(fault, folder)
        return replace(last.outcome, stop=stop, warning=warning)

    assert fault is not None
    reported = Outcome(Result("error")) if last is None else last.outcome
    result, gauge = reported.result, supervisor.gauge
    if result.status != "invalid":
        result = replace(result, status=fault.status, message=fault.message)
    cpu_seconds = gauge.cpu_seconds - (last.start_up_cpu_seconds if last else 0.0)
    return Outcome(
        replace(result, seconds=_extended(result.seconds, seconds)),
        max(reported.cpu_seconds or 0.0, cpu_seconds),
        max(reported.peak_memory_mb or 0.0, gauge.peak_memory_mb) or None,
        is_finished=stop is None,
        stop=stop,
    )


def is_being_checked(result: Result) -> bool:
    """For a result so far, in which a certificate counts as failed until its check has ended."""
    return result.certified == "failed"


def _unfinished_work(fault: Fault | None, folder: Path) -> str | None:
    """What went wrong after the method had finished. HiGHS truncates a file silently."""
    reason = f"its LP bound or MPS file failed: {fault.message}" if fault else None
    if (mps := folder / "model.mps").exists() and not _is_whole(mps):
        mps.unlink()
        reason = f"its {mps.name} was cut short: {fault.message if fault else 'is the disk full?'}"
    if reason:
        with suppress(OSError), (folder / "solver.log").open("ab") as log:
            log.write(f"The result stands, but {reason}\n".encode(errors="replace"))
    return reason


def _is_whole(mps: Path) -> bool:
    with mps.open("rb") as file:
        file.seek(max(mps.stat().st_size - 16, 0))
        return b"ENDATA" in file.read()


class _Supervisor:
    def __init__(self, child: Child, job: Job, signals: list[int]) -> None:
        self._signals = signals
        self.last: _Message | None = None
        self.gauge = usage.Gauge(child.pid, expects_offspring=job.formulation.is_command)
        self._peak_memory_mb = 0.0
        self._child = child
        self._limits = job.limits
        self._grace = job.grace
        self._afterwards = job.check_seconds + lp_allowance(job.limits) + job.mps * job.limits.time
        self._started = time.monotonic()
        self._deadline = self._started + _START_SECONDS

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def wait(self, watch: Watcher) -> Fault | None:
        """Waits for the child to finish. Returns the fault if it fails or is killed."""
        if self._signals:  # it came as the child started
            raise Interrupt(self._signals[0])
        while True:
            exit_code = self._child.exit_code()
            pause_at = time.monotonic() + _POLL_SECONDS
            while (message := self._child.receive(max(pause_at - time.monotonic(), 0))) is not None:
                if isinstance(message, Exception):
                    raise message
                if isinstance(message, Fault):
                    self.gauge.memory_gb()
                    return message
                self._take(message)
                if message.phase == "last":
                    return None
                # The watcher hears of even the shortest check.
                if time.monotonic() > pause_at + 1 or is_being_checked(message.outcome.result):
                    exit_code = None
                    break
            if self._signals:
                raise Interrupt(self._signals[0])
            if exit_code is not None:
                return Fault.died(exit_code, "the solving process")
            if time.monotonic() > self._deadline:
                if self.last and is_being_checked(self.last.outcome.result):
                    return Fault("killed", "it ran out of time; a higher limits.grace gives more")
                return Fault.overdue(self.elapsed(), self._limits, self._grace)
            if (used := self.gauge.memory_gb()) > self._limits.memory_gb:
                return Fault.too_large(used, self._limits)
            watch(self.last.outcome.result if self.last else None, self.elapsed())

    def _take(self, message: _Message) -> None:
        if self.last is None:
            self._started = time.monotonic()
            self._deadline = self._started + self._limits.time + self._grace
        if message.phase == "finished":
            left = max(self._limits.time - self.elapsed(), 0.0)
            self._deadline = time.monotonic() + left + self._afterwards + self._grace
        if self.last is None or self.last.phase == "running":  # later work is off the record
            self._peak_memory_mb = self.gauge.peak_memory_mb
        # The child knows only its own memory, and not that of the programs that it runs.
        peak = max(message.outcome.peak_memory_mb or 0.0, self._peak_memory_mb)
        self.last = replace(message, outcome=replace(message.outcome, peak_memory_mb=peak))


def _solve_and_report(
    job: Job, instance: Instance, routes: Start | None, code: _Loaded, folder: Path, pipe: Pipe
) -> None:
    finish: Outcome | None = None
    start_up: float | None = None

    def measured(result: Result) -> Outcome:
        return Outcome(result, usage.cpu_seconds() - (start_up or 0.0), usage.peak_memory_mb())

    def listen(result: Result, finished: bool) -> None:
        nonlocal finish, start_up
        start_up = usage.cpu_seconds() if start_up is None else start_up
        outcome = measured(result)
        finish = outcome if finished else None
        pipe.send(_Message("finished" if finished else "running", outcome, start_up))

    try:
        send_output_to(folder / "solver.log")
        faulthandler.enable()
        try:
            write_instance(instance, folder / "instance.json")
            if routes is not None:
                save(folder / START, [routes_json(instance, routes)])
            if job.original is not None:
                save(folder / f"{ORIGINAL}{job.original.suffix}", [job.original.read_bytes()])
        except InputError as error:  # the output folder's fault, which stops the command
            pipe.send(error)
            return
        _load_plugins(job, instance, code)
        result = solve(instance, setup_of(job, folder, routes), listen)
        last = replace(finish or measured(result), result=result)
        pipe.send(_Message("last", last, start_up or 0.0))
    except BaseException as error:
        with suppress(OSError):
            traceback.print_exc()
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            error.filename = error.filename or str(folder)
            pipe.send(error if finish is None else Fault.raised(error))
        else:
            pipe.send(Fault.raised(error))


def _load_plugins(job: Job, instance: Instance, expected: _Loaded) -> None:
    """A forked child has the built-in ones already. The others are read as their files are now."""
    choices = [*job.methods, *job.rules]
    if any(choice.is_outside for choice in choices):
        expose(job.config_dirs)
    methods, rules = ([*map(facts_by_import, each)] for each in (job.methods, job.rules))
    if fault := next((f.fault for f in methods + rules if f.fault), None) or prepare(choices):
        raise BrokenJobError(fault.message)
    if (code_of(methods), rules_hash(job, rules)) != expected:
        raise BrokenJobError("the code has changed since the command began: repeat the command")
    for choice in job.rules:  # the very ones that the key covers, whatever their files say by now
        instance.rules[choice.name].rule = build(choice)


def _extended(stages: dict[str, float], total: float) -> dict[str, float]:
    """The time since the last report belongs to no known stage, so it is ``unreported``."""
    rest = max(total - stages.get("total", 0.0), 0.0)
    return stages | {"total": stages.get("total", 0.0) + rest, "unreported": rest}
