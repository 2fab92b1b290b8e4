"""The terminal during ``pdptw run``. It starts no lasting thread, as the process is forked."""

import os
import shlex
import signal
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, Progress
from rich.text import Text

from ..analysis.scenarios.jobs import Asked, by_file
from ..experiment.identity import Identity
from ..experiment.isolate import is_being_checked
from ..experiment.job import UNSTATED, Job
from ..experiment.naming import instance_label, method_label
from ..experiment.plan_files import MAP, PLAN, SCHEDULE, stored_plan
from ..experiment.record import CERTIFICATE, Record, instance_path, record_path
from ..experiment.run import RunInterrupted
from ..experiment.sweep.request import Request
from ..experiment.sweep.sweep import Observer
from ..experiment.tracking import tracking_uri, without_password
from ..solving.result import Result
from . import lines
from .progress import QUIET_SECONDS

_MOST_PLAN_LINES = 12
_REFRESH_SECONDS = 0.1
_LOGGED_SECONDS = 5.0
_IN_EVERY_LABEL = ("instance", "instance.path", "formulation", "solver")


class Display(Observer):
    def __init__(self, request: Request) -> None:
        self._request = request
        self._out = Console(highlight=False, soft_wrap=True)
        self._errors = Console(stderr=True, highlight=False, soft_wrap=True)
        self._live = Live(console=self._out, auto_refresh=False, transient=True)
        self._bar = Progress(BarColumn(), MofNCompleteColumn(), "{task.description}")
        self._statuses: Counter[str] = Counter()
        self._certified: Counter[str | None] = Counter()
        self._total = self._reused = 0
        self._varied: list[str] = []
        self._what_if: list[Asked] = []
        self._running = ""
        self._refreshed = self._began = 0.0
        self._logged = time.monotonic()
        self._has_warned = self._has_announced_check = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, failure: BaseException | None, __: object) -> None:
        self._live.stop()
        if isinstance(failure, RunInterrupted):
            self._out.print(lines.one_line(failure.record, self._running))
            self._out.print(Text(f"What it had found: {short(failure.path)}"))
        if failure is not None and self._request.is_sweep and self._total:
            self._tally()
            self._out.print("Repeat the command to resume.")

    @contextmanager
    def preparing(self) -> Iterator[None]:
        self._live.stop()
        note = "Loading the solvers. After an install or an edit, their kernels are compiled once."
        timer = threading.Timer(3, self._errors.print, [note])
        timer.start()
        # A compiler may not return to Python for seconds, and there is nothing to tidy up yet.
        handler = signal.signal(signal.SIGINT, lambda *_: os._exit(130))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
            timer.cancel()
            timer.join()

    def begin(self, planned: dict[Job, Identity], finished: list[Record], pending: int) -> None:
        self._total, self._reused = len(finished) + pending, len(finished)
        self._statuses.update(record["status"] for record in finished)
        self._certified.update(record["certified"] for record in finished)
        self._began = self._logged = time.monotonic()
        if not self._request.is_sweep:
            for record in finished:
                self._out.print("This run is stored already. force=true solves it again.")
                self._show(record)
            return
        self._varied = _varied_keys(list(planned))
        asked = [Asked(own.key, own.instance, job.config()) for job, own in planned.items()]
        if len({(job.instance, job.path) for job in asked}) == 1 and by_file(asked):
            self._what_if = asked
        self._out.print(f"Runs: {self._total}. Stored already: {self._reused}. To do: {pending}.")
        if repeats := len(planned) - self._total:
            self._out.print(f"Jobs with the content and options of another, run once: {repeats}.")
        self._bar.add_task("", total=self._total, completed=self._reused)

    def say(self, what: str) -> None:
        self._refresh(Text(what, no_wrap=True))
        # A sweep's standard output keeps to one line for each run.
        is_sweep = self._request.is_sweep
        log, pause = (self._errors, QUIET_SECONDS) if is_sweep else (self._out, _LOGGED_SECONDS)
        if what and not self._out.is_terminal and time.monotonic() >= self._logged + pause:
            self._logged = time.monotonic()
            log.print(Text(what))

    def tell(self, account: str) -> None:
        self._out.print(Text(account))

    def starting(self, job: Job, identity: Identity) -> None:
        self._running = lines.label(identity.instance, job.config(), self._varied)

    def tick(self, result: Result | None, seconds: float | None) -> None:
        state = "" if seconds is None else f"{seconds:.1f} s  "
        if result is not None:
            state += lines.bounds(result.objective, result.bound, result.gap)
            state = f"{state}  {lines.proven(vars(result))}".rstrip()
            if is_being_checked(result):
                state = f"{seconds:.1f} s  {result.status}; checking the certificate"
                if not self._request.is_sweep and not self._has_announced_check:
                    self._has_announced_check, self._logged = True, time.monotonic()
                    self._out.print("Checking the certificate, off the clock.")
        self.say(f"{self._running}  {state}" if self._request.is_sweep else state)

    def finished(self, job: Job, record: Record) -> None:
        self._statuses[record["status"]] += 1
        self._certified[record["certified"]] += 1
        self._logged = time.monotonic()
        if not self._request.is_sweep:
            self._live.stop()
            self._show(record)
            return
        done = self._statuses.total()
        pace = (time.monotonic() - self._began) / (done - self._reused)
        left = f"about {_duration(pace * (self._total - done))} left"
        self._bar.update(self._bar.task_ids[0], completed=done, description=left)
        line = lines.one_line(
            record, lines.label(record["instance"], job.config(), self._varied, record)
        )
        if not self._out.is_terminal and done < self._total:
            line.append(f"  ({left})")
        self._out.print(Text(f"[{done:{len(str(self._total))}}/{self._total}] ") + line)
        self._point_to_explain(record)

    def warn(self, message: str) -> None:
        self._live.stop()
        self._errors.print(Text(f"warning: {message}.", "yellow"))

    def warn_once(self, fault: str | None) -> None:
        if fault and not self._has_warned:
            self._has_warned = True
            self.warn(f"{fault}. Runs go on, and are stored")

    def closing(self, tracking_fault: str | None) -> None:
        folder, uri = _argument(self._request.output_dir), self._request.tracking_uri
        is_default = uri == tracking_uri(self._request.output_dir)
        shown = without_password(uri or "", uri or "")
        if self._request.is_sweep:
            self._tally()
            self._show_scenarios()
            self._out.print(Text(f"Compare the runs:  pdptw report{folder}"))
        if tracking_fault:
            command = f"pdptw sync{folder}" + ("" if is_default else f" --uri {shlex.quote(shown)}")
            warning = f"warning: not every run is in MLflow. To catch up:  {command}"
            self._errors.print(Text(warning, "yellow"))
        elif uri and (uri.startswith("http") or not is_default):
            self._out.print(Text(f"Logged to MLflow at {shown}"))
        elif uri:
            self._out.print(Text(f"Open the UI:       pdptw ui{folder}"))

    def _show(self, record: Record) -> None:
        size = "" if record["requests"] is None else f" ({record['requests']} requests)"
        title = instance_label(record["instance"], record["config"]) + size
        self._out.print(Text(f"{title}, {method_label(record, ' on ')}", "bold"))
        for line in (*lines.summary(record), *lines.routes(record)):
            self._out.print(line)
        folder = record_path(self._request.output_dir, record["key"]).parent
        if plan := stored_plan(folder, _MOST_PLAN_LINES):
            self._out.print("", *lines.plan(plan), sep="\n")
        self._out.print(Text(f"\nRecord and log:    {short(folder)}"))
        files = {"Plan:": PLAN, "Schedule:": SCHEDULE, "Map:": MAP, "Certificate:": CERTIFICATE}
        for title, name in files.items():
            if (file := folder / name).exists():
                self._out.print(Text(f"{title:19}{short(file)}"))
        self._point_to_explain(record)

    def _show_scenarios(self) -> None:
        if not self._what_if:
            return
        from ..analysis import terminal  # pandas is slow to import
        from ..analysis.runs import load_study
        from ..analysis.scenarios.rows import scenarios
        from ..analysis.scenarios.table import scenario_tables

        study = load_study(self._request.output_dir, keys={job.key for job in self._what_if})
        if found := scenarios(study, self._what_if):
            terminal.show_tables(scenario_tables(found), Console(highlight=False))
            self._out.print()

    def _point_to_explain(self, record: Record) -> None:
        file = instance_path(self._request.output_dir, record["key"])
        if record["status"] == "infeasible" and file.exists():
            words = ["pdptw", "explain", short(file)]
            for folder in self._request.config_dirs:
                if any((folder / f"rules/{name}.yaml").is_file() for name in record["rules"] or ()):
                    words += ["--config-dir", short(folder)]
            self._out.print(Text(f"Find out why:      {shlex.join(words)}"))

    def _tally(self) -> None:
        counts = [Text(f"{n} ") + lines.status(name) for name, n in self._statuses.most_common()]
        if rest := self._total - self._statuses.total():
            counts.append(Text(f"{rest} not run"))
        took = _duration(time.monotonic() - self._began)
        self._out.print(Text(", ").join(counts) + f" ({self._reused} reused) in {took}.")
        if written := self._certified.total() - self._certified[None]:
            failed = self._certified["failed"]
            alarm = Text(f", {failed} FAILED" * bool(failed), "bold red")
            self._out.print(Text.assemble(f"Certificates: {written - failed} passed", alarm, "."))

    def _refresh(self, line: Text) -> None:
        if self._out.is_terminal and time.monotonic() > self._refreshed + _REFRESH_SECONDS:
            self._refreshed = time.monotonic()
            self._live.start()
            self._live.update(Group(line, self._bar) if self._bar.tasks else line, refresh=True)


def _varied_keys(jobs: list[Job]) -> list[str]:
    seen: dict[str, set[str]] = {}
    switches: dict[tuple[str, str], set[str]] = {}
    for job in jobs:
        for key, value in (UNSTATED | job.config()).items():
            # An option that only follows the choice of its group says nothing new.
            group, dot, _ = key.partition(".")
            if dot and (choice := dict(job.parts).get(group)):
                switches.setdefault((key, choice), set()).add(repr(value))
            else:
                seen.setdefault(key, set()).add(repr(value))
    varied = [key for key, values in seen.items() if len(values) > 1]
    varied += dict.fromkeys(key for (key, _), values in switches.items() if len(values) > 1)
    return [key for key in varied if key not in _IN_EVERY_LABEL]


def short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _argument(output_dir: Path) -> str:
    return "" if short(output_dir) == "outputs" else f" {shlex.quote(short(output_dir))}"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
