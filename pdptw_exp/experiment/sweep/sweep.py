"""Carries out a command: checks every job, reuses what is stored, and runs the rest."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial

from hydra._internal.callbacks import Callbacks

from ...problem.errors import InputError
from ...solving.result import Result
from .. import store
from ..data_files import edited_file
from ..environment import cores
from ..identity import Identity, broken_key, identify
from ..interrupts import stop_if_interrupted
from ..job import Job
from ..origin import capture
from ..plan_files import write_missing_files
from ..plugin_facts import checked_jobs, with_rules
from ..reader import Reader
from ..record import NewerRecordError, Record, has_failed, record_path
from ..run import is_reusable, now, prepare_to_run, reuse, run
from ..tracking.mirror import Mirror
from .callbacks import JobConfig, around_command, around_job, callbacks_of
from .launch import launch, uses_launcher
from .request import Request

Planned = dict[Job, Identity]


@dataclass(frozen=True)
class Summary:
    """The key of each job, whether any run failed, and why some are not in MLflow."""

    keys: list[str]
    has_failures: bool
    tracking_fault: str | None


class Observer:
    """Is told of a sweep's progress, and shows nothing. The terminal's display overrides this."""

    def say(self, what: str) -> None:
        """What the sweep is busy with."""

    def tell(self, account: str) -> None:
        """How an instance's tables were read."""

    def preparing(self) -> AbstractContextManager[None]:
        """Wraps the importing and compiling before the first run."""
        return nullcontext()

    def begin(self, planned: dict[Job, Identity], finished: list[Record], pending: int) -> None:
        """All jobs, the records that are stored already, and the number of runs to make."""

    def starting(self, job: Job, identity: Identity) -> None:
        """A run starts in this process."""

    def tick(self, result: Result | None, seconds: float | None) -> None:
        """Called many times a second, with the current run's result so far."""

    def finished(self, job: Job, record: Record) -> None:
        """A run has been stored."""

    def warn(self, message: str) -> None:
        """Something that the user should know, and that stops nothing."""

    def warn_once(self, fault: str | None) -> None:
        """Why records are missing from MLflow, if any are."""


class Sweep:
    """A single run is a sweep of one job. ``command`` is stored with the sweep's plan."""

    def __init__(
        self, request: Request, mirror: Mirror | None, command: str, observer: Observer
    ) -> None:
        self._request = request
        self._mirror = mirror
        self._command = command
        self._observer = observer
        self._jobs_by_key: dict[str, list[Job]] = {}
        self._keys: list[str] = []
        self._configs: dict[str, JobConfig] = {}
        self._reader = Reader(self._tick, observer.tell)
        self._newer: list[NewerRecordError] = []
        self._warned: set[str] = set()

    def run(self) -> Summary:
        """Raises ``LaunchError`` if a launcher loses runs."""
        with self._reader:
            callbacks = callbacks_of(self._request.frame, self._request.config_dirs)
            planned = self._plan()
            finished, pending = self._split(planned)
            self._prepare(pending, alone=not finished)
            self._begin(planned, finished, pending)
            has_failures = bool(self._newer)
            with around_command(callbacks, self._request.frame, self._request.is_sweep):
                for job, record in self._solve(pending, callbacks):
                    has_failures |= has_failed(record)
                    self._observer.finished(job, record)
                    self._log([record["key"]])
            self._wait_for_mirror()
            self._log([])
        fault = self._mirror.fault if self._mirror else None
        return Summary(self._keys, has_failures, fault)

    def _plan(self) -> Planned:
        """A bad option in any job stops the command before the first run."""
        jobs = checked_jobs(self._request.jobs, self._observer.preparing)
        planned = {}
        for index, (job, composed) in enumerate(zip(jobs, self._request.configs, strict=True)):
            self._observer.say(f"Reading instances: {index} of {len(jobs)} runs")
            job, instance = with_rules(job, self._reader.read(job))
            planned[job] = identity = identify(job, instance)
            self._keys.append(identity.key)
            if identity.fault is None:
                capture(job, composed.files)  # now, before the user can edit them
            stop_if_interrupted()
            self._configs.setdefault(identity.key, JobConfig(composed, index, job, identity.key))
        return planned

    def _split(self, planned: Planned) -> tuple[dict[str, Record], Planned]:
        """The stored records by key, and one job for each run that is still to be made."""
        finished: dict[str, Record] = {}
        pending: dict[str, Job] = {}
        latest_rules = cache(store.latest_rules)
        for job, identity in planned.items():
            self._jobs_by_key.setdefault(identity.key, []).append(job)
            try:
                record = self._stored(job, identity.key)
            except NewerRecordError as error:
                self._newer.append(error)
                continue
            if record is not None and record["rules_hash"]:
                # Once an edit is undone, the report would still go by the runs of the edited rule.
                latest = latest_rules(job.output_dir).get(record["instance_hash"])
                job = job if latest == record["rules_hash"] else replace(job, force=True)
            if record is not None and is_reusable(record, job):
                finished[identity.key] = reuse(record, job)
                self._complete(record, identity)
                continue
            if record is not None and (file := edited_file(job, identity.key)):
                self._warn(f"{file} has changed, so the runs that used it are made again")
            if (first := pending.setdefault(identity.key, job)) is not job:
                pending[identity.key] = replace(first, mps=first.mps or job.mps)
        if self._newer and not finished and not pending:
            raise self._newer[0]
        for newer in dict.fromkeys(map(str, self._newer)):
            self._observer.warn(f"{newer}. This run is left out")
        return finished, {job: planned[self._jobs_by_key[key][0]] for key, job in pending.items()}

    def _stored(self, job: Job, key: str) -> Record | None:
        try:
            return store.stored(job.output_dir, key)
        except NewerRecordError:
            raise
        except InputError as error:
            self._observer.warn(f"{error}. It is set aside, and the run is made again")
            return None

    def _prepare(self, pending: Planned, alone: bool) -> None:
        with self._observer.preparing():
            faults = [identity.fault or prepare_to_run(job) for job, identity in pending.items()]
        errors = [fault.message for fault in faults if fault and fault.status == "error"]
        if alone and len(errors) == len(faults):
            raise InputError(errors[0])

    def _begin(self, planned: Planned, finished: dict[str, Record], pending: Planned) -> None:
        output_dir = self._request.output_dir
        output_dir.mkdir(parents=True, exist_ok=True)
        if self._request.is_sweep:
            jobs = [
                {
                    "key": identity.key,
                    "experiment": job.experiment,
                    "instance": identity.instance,
                    "instance_hash": identity.instance_hash,
                    "config": job.config(),
                }
                for job, identity in planned.items()
            ]
            store.write_plan(output_dir, self._command, now(), jobs)
        # A job whose file or plugin has been repaired leaves no error record behind.
        repaired = {broken_key(job) for job, identity in planned.items() if not identity.fault}
        self._log([*(key for key in repaired if store.discard(output_dir, key)), *finished])
        self._observer.begin(planned, list(finished.values()), len(pending))

    def _solve(self, pending: Planned, callbacks: Callbacks) -> Iterator[tuple[Job, Record]]:
        is_parallel = pending and uses_launcher(self._request)
        made = self._launched(pending) if is_parallel else self._one_by_one(pending, callbacks)
        for job, record in made:
            for other in self._jobs_by_key.get(record["key"], ()):
                record = reuse(record, other)
            yield job, record

    def _launched(self, pending: Planned) -> Iterator[tuple[Job, Record]]:
        shown = [self._shown(*each) for each in pending.items()]
        with closing(launch(self._request, shown, self._tick, self._warn)) as made:
            for job, record in made:
                self._complete(record, pending[job])
                yield job, record

    def _one_by_one(self, pending: Planned, callbacks: Callbacks) -> Iterator[tuple[Job, Record]]:
        for job, identity in pending.items():
            stop_if_interrupted()
            if cores() <= job.limits.threads:
                self._wait_for_mirror()  # it would take time from the solver
            self._observer.starting(job, identity)
            shown = self._shown(job, identity)
            make = partial(run, job, self._reader, 1, self._tick, shown.composed.files, self._warn)
            yield job, around_job(callbacks, shown, make)

    def _complete(self, record: Record, identity: Identity) -> None:
        folder = record_path(self._request.output_dir, record["key"]).parent
        write_missing_files(record, folder, identity.has_map, self._warn)
        stop_if_interrupted()

    def _warn(self, message: str) -> None:
        """A warning that differs only in its keys and numbers is given once."""
        if (kind := re.sub(r"[0-9a-f]{16}|\d+", "", message)) not in self._warned:
            self._warned.add(kind)
            self._observer.warn(message)

    def _shown(self, job: Job, identity: Identity) -> JobConfig:
        return replace(self._configs[identity.key], job=job)

    def _tick(self, result: Result | None = None, seconds: float | None = None) -> None:
        self._observer.tick(result, seconds)
        self._log([])

    def _log(self, keys: list[str]) -> None:
        stop_if_interrupted()
        if self._mirror is not None:
            self._mirror.log(keys)
            while self._mirror.notes:
                self._observer.warn(self._mirror.notes.pop(0))
            self._observer.warn_once(self._mirror.fault)

    def _wait_for_mirror(self) -> None:
        while self._mirror is not None and self._mirror.is_behind(wait=0.1):
            stop_if_interrupted()
            self._observer.say("Logging to MLflow")
