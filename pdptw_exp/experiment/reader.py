"""Reads instances in a child process, so that a huge one keeps to a run's limits too."""

import os
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from ..contracts import Limits
from ..formats.draft import Options
from ..formats.tables.account import accounts
from ..loading.catalogue import expose
from ..problem.instance import Instance
from .faults import Fault
from .job import BrokenJobError, Choice, Job, build, has_option
from .processes import Child, Pipe, start
from .processes.child import flush_output
from .processes.usage import Gauge

_POLL_SECONDS = 0.02
_START_SECONDS = 300.0
# Reading always gets this much time and memory, so that the record can name the instance.
_FREE_SECONDS = 2.0
_FREE_GB = 0.05


class Reader:
    """One child serves many reads. The latest instance is kept, and every fault.

    ``tell`` gets the account of how tables were read. It and each warning are given only once.
    """

    def __init__(
        self, tick: Callable[[], None] = lambda: None, tell: Callable[[str], None] = lambda _: None
    ) -> None:
        self._tick = tick
        self._child: Child | None = None
        self._modules: list[str] = []
        self._latest: dict[Choice, Instance] = {}
        self._faults: dict[tuple[Choice, Limits, float], Fault] = {}
        self._tell = tell
        self._accounts: list[list[str]] = []
        self._warned: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._retire()

    def read(self, job: Job) -> Instance | Fault:
        attempt = job.instance, job.limits, job.grace
        if job.instance not in self._latest and attempt not in self._faults:
            self._latest.clear()
            read = self._ask(job)
            if isinstance(read, Instance):
                self._latest[job.instance] = read
            else:
                self._retire()
                self._faults[attempt] = _named(read, job)
        return self._latest.get(job.instance) or self._faults[attempt]

    def _ask(self, job: Job) -> Instance | Fault:
        # What an outside source imports must not reach the instances of another.
        modules = job.instance.modules() if job.instance.is_outside else []
        if self._child is None or self._child.exit_code() is not None or modules != self._modules:
            self._retire()
            self._modules = modules
            self._child = start(partial(_serve, job.config_dirs), job.isolation)
        child, gauge = self._child, Gauge(self._child.pid)
        began, allowed, idle_gb = time.monotonic(), _START_SECONDS, None
        with suppress(OSError):
            child.pipe.send(job.instance)
        while True:
            exit_code = child.exit_code()
            try:
                message = child.receive(_POLL_SECONDS)
            except MemoryError as error:
                return Fault.raised(error)
            if isinstance(message, tuple):
                break
            if message is not None:
                began, idle_gb = time.monotonic(), message
                allowed = max(job.limits.time + job.grace, _FREE_SECONDS)
                continue
            if exit_code is not None:
                return Fault.died(exit_code, "the process that read the instance")
            if (seconds := time.monotonic() - began) > allowed:
                return Fault.overdue(seconds, job.limits, job.grace)
            used = gauge.memory_gb()
            if idle_gb is not None and used > max(job.limits.memory_gb, idle_gb + _FREE_GB):
                return Fault.too_large(used, job.limits)
            self._tick()
        read, told, said = message
        self._pass_on(told, said)
        if gauge.peak_memory_mb / 1000 > (idle_gb or 0.0) + _FREE_GB:
            self._retire()  # it would hold on to that memory beside the solver
        if isinstance(read, Instance) and read.rules and job.config_dirs:
            self._retire()  # it may have imported an outside rule
        return read

    def _pass_on(self, told: list[list[str]], said: list[str]) -> None:
        for account in told:
            if account not in self._accounts:
                heading, *lines = account
                # The files of a sweep are mostly alike, so only what differs is repeated.
                if self._accounts and _labels(account) == _labels(self._accounts[-1]):
                    lines = [line for line in lines if line not in self._accounts[-1]]
                    heading += ", as above" + " but for" * bool(lines)
                self._accounts.append(account)
                self._tell("\n".join([heading, *lines]))
        for warning in said:
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(warning, stacklevel=1)

    def _retire(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child = None


def _labels(account: list[str]) -> list[str]:
    return [line.split()[0] for line in account]


def _named(fault: Fault, job: Job) -> Fault:
    if fault.status != "killed":
        return fault
    source = job.instance.values.get("path") or f"instance={job.instance.name}"
    return replace(fault, message=f"while reading {source}: {fault.message}")


def _serve(config_dirs: Sequence[Path], pipe: Pipe) -> None:
    """For each read, sends the memory in use, and then the instance with any warnings."""
    expose(config_dirs)
    while True:
        pipe.send(_answer(pipe.recv(), pipe))


def _answer(choice: Choice, pipe: Pipe) -> tuple[Instance | Fault, list[list[str]], list[str]]:
    read: Instance | Fault
    with warnings.catch_warnings(record=True) as caught, accounts() as told:
        try:
            source = build(choice)
            pipe.send(Gauge(os.getpid()).memory_gb())
            read = source.load()
            if not isinstance(read, Instance):
                raise BrokenJobError(f"instance={choice.name}: load() must return an Instance")
            read = _with_rules(read, source, choice)
            _ = read.hash  # it copies the matrices, and is kept
        except (Exception, SystemExit) as error:
            read = Fault.raised(error)
    flush_output()
    return read, told, [str(each.message) for each in caught]


def _with_rules(read: Instance, source: object, choice: Choice) -> Instance:
    """Adds ``instance.rules``, unless the source has an option of its own by that name."""
    asked = choice.values.get("rules")
    if isinstance(source, Options):  # it has most likely applied them, and a rule goes only once
        asked = {k: v for k, v in (asked or {}).items() if v is not None or k in read.rules}
    elif has_option(choice, "rules"):
        asked = None
    if asked and (rules := Options(rules=asked).merged_rules(read.rules)) != read.rules:
        read = replace(read, rules=rules)
    if name := next((name for name, each in read.rules.items() if each.rule is not None), None):
        raise BrokenJobError(
            f"instance={choice.name} gives the rule {name} as an object, which a run cannot store:"
            f" name its class in conf/rules/{name}.yaml, and give only its options"
        )
    return read
