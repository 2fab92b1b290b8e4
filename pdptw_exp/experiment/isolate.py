"""Solves in a child process, under a hard deadline and a memory cap."""

import errno
import faulthandler
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Literal

import psutil

from ..problem.instance import Instance
from ..solving.result import Result, Status
from ..solving.setup import Setup
from ..solving.solve import solve
from .child import Child, send_output_to
from .job import described

_POLL_SECONDS = 0.05
_START_SECONDS = 300.0
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

Watcher = Callable[[Result | None, float], None]
"""Hears, many times a second, the result as it stands and the seconds on the clock."""


@dataclass(frozen=True)
class Outcome:
    result: Result
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None


@dataclass(frozen=True)
class _Message:
    """``finished`` ends the method's work, and ``last`` the work off the clock after it."""

    phase: Literal["running", "finished", "last"]
    outcome: Outcome


def solve_isolated(instance: Instance, setup: Setup, grace: float, watch: Watcher) -> Outcome:
    """Whatever the child does, there is an outcome, with all that it had reported by then."""
    with Child(partial(_solve_and_report, instance, setup)) as child:
        supervisor = _Supervisor(child, setup, grace)
        fault = supervisor.wait(watch)
        seconds = supervisor.elapsed()
    last = supervisor.last
    if last is not None and last.phase != "running":
        if fault is not None and setup.log is not None:
            with setup.log.open("a", encoding="utf-8") as log:
                log.write(f"The result stands, but the LP bound or MPS file failed: {fault[1]}\n")
        return last.outcome

    assert fault is not None
    assert child.usage is not None
    result = Result("error") if last is None else last.outcome.result
    if result.status != "invalid":
        result = replace(result, status=fault[0], message=fault[1])
    result = replace(result, seconds=_extended(result.seconds, seconds))
    return Outcome(result, _cpu_seconds(child.usage), _peak_mb(child.usage))


class _Supervisor:
    def __init__(self, child: Child, setup: Setup, grace: float) -> None:
        self.last: _Message | None = None
        self._child = child
        self._process = psutil.Process(child.pid)
        self._limits = setup.limits
        self._grace = grace
        self._started = time.monotonic()
        self._deadline = self._started + _START_SECONDS
        self._offspring_bytes = 0
        self._offspring_counted = self._started

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def wait(self, watch: Watcher) -> tuple[Status, str] | None:
        """Returns the status and the reason, if the child does not come to its end."""
        while True:
            ended = self._child.has_ended()
            pause_at = time.monotonic() + _POLL_SECONDS
            while (message := self._receive(pause_at)) is not None:
                if isinstance(message, OSError):
                    raise message
                if isinstance(message, str):
                    return "error", message
                self._take(message)
                if message.phase == "last":
                    return None
                if time.monotonic() > pause_at + 1:
                    ended = False
                    break
            if ended:
                return _cause_of_death(self._child.exit_code or 0)
            if time.monotonic() > self._deadline:
                limit = f"limits.time={self._limits.time:g} and {self._grace:g} s of grace"
                return "killed", f"still running after {self.elapsed():.1f} s, past {limit}"
            if (used := self._memory_gb()) > self._limits.memory_gb:
                limit = f"limits.memory_gb={self._limits.memory_gb:g}"
                return "killed", f"out of memory: it held {used:.3g} GB, above {limit}"
            watch(self.last.outcome.result if self.last else None, self.elapsed())

    def _receive(self, until: float) -> _Message | str | OSError | None:
        try:
            if self._child.pipe.poll(max(until - time.monotonic(), 0)):
                return self._child.pipe.recv()
        except (EOFError, OSError):
            time.sleep(0.01)  # the child is dying
        return None

    def _take(self, message: _Message) -> None:
        if self.last is None:
            self._started = time.monotonic()
        if self.last is None or message.phase == "finished":
            self._deadline = time.monotonic() + self._limits.time + self._grace
        self.last = message

    def _memory_gb(self) -> float:
        with suppress(psutil.Error):
            # Finding the child's own children means reading every process, so it is done rarely.
            if time.monotonic() > self._offspring_counted + 1:
                self._offspring_counted = time.monotonic()
                offspring = self._process.children(recursive=True)
                self._offspring_bytes = sum(each.memory_full_info().uss for each in offspring)
            return (self._process.memory_info().rss + self._offspring_bytes) / 1e9
        return 0.0


def _solve_and_report(instance: Instance, setup: Setup, pipe: Connection) -> None:
    finish: Outcome | None = None

    def listen(result: Result, finished: bool) -> None:
        nonlocal finish
        outcome = _measured(result)
        finish = outcome if finished else None
        pipe.send(_Message("finished" if finished else "running", outcome))

    try:
        if setup.log is not None:
            send_output_to(setup.log)
            faulthandler.enable()
        result = solve(instance, setup, listen)
        pipe.send(_Message("last", replace(finish or _measured(result), result=result)))
    except BaseException as error:
        with suppress(OSError):
            traceback.print_exc()
        is_disk_full = isinstance(error, OSError) and error.errno in _DISK_FULL
        pipe.send(error if is_disk_full else described(error))


def _measured(result: Result) -> Outcome:
    own, offspring = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return Outcome(result, _cpu_seconds(own) + _cpu_seconds(offspring), _peak_mb(own))


def _cpu_seconds(usage: resource.struct_rusage) -> float:
    return usage.ru_utime + usage.ru_stime


def _peak_mb(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _cause_of_death(exit_code: int) -> tuple[Status, str]:
    if exit_code >= 0:
        return "error", f"the solving process left with exit status {exit_code} and no result"
    if exit_code == -signal.SIGKILL:
        return "killed", "the solving process got SIGKILL, as when the system runs out of memory"
    return "error", f"the solving process crashed: {signal.strsignal(-exit_code)}"


def _extended(stages: dict[str, float], total: float) -> dict[str, float]:
    """Nothing says in which stage the time since the last report went."""
    rest = max(total - stages.get("total", 0.0), 0.0)
    return stages | {"total": stages.get("total", 0.0) + rest, "unreported": rest}
