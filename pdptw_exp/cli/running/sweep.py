"""Carries out a command: checks every job, reuses what is stored, and runs the rest."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ...experiment import store
from ...experiment.environment import cores
from ...experiment.identity import Identity, broken_key, identify
from ...experiment.job import BrokenJobError, Job, normalised
from ...experiment.record import FAILURES, Record
from ...experiment.run import is_reusable, now, prepare, reuse, run, setup_of
from ...experiment.sources import expose
from ...experiment.tracking.mirror import Mirror
from ...problem.errors import InputError
from ...solving.result import Result
from .display import Display
from .jobs import Request
from .launch import LaunchError, launch, uses_launcher

Planned = dict[Job, Identity]


class Sweep:
    """A single run is a sweep of one job, shown more fully."""

    def __init__(self, request: Request, mirror: Mirror | None, command: str) -> None:
        self._request = request
        self._mirror = mirror
        self._command = command
        self._display = Display(request)
        self._askers: dict[str, list[Job]] = {}
        self._failed = False

    def run(self) -> int:
        try:
            self._run()
        except LaunchError as error:
            print(f"pdptw: {error}", file=sys.stderr)
            return 1
        self._display.closing(self._mirror.fault if self._mirror else None)
        return 1 if self._failed else 0

    def _run(self) -> None:
        with self._display:
            planned = self._plan()
            finished, pending = self._split(planned)
            self._prepare(pending, alone=not finished)
            self._begin(planned, finished, pending)
            for job, record in self._solve(pending):
                self._failed |= record["status"] in FAILURES
                self._display.finished(job, record)
                self._log([record["key"]])
            self._wait_for_mirror()
            self._log([])

    def _plan(self) -> Planned:
        """A bad option in any job stops the command before the first run."""
        expose(self._request.config_dirs)
        jobs = [_checked(job) for job in self._request.jobs]
        planned = {}
        for index, job in enumerate(jobs):
            self._display.say(f"Reading instances: {index} of {len(jobs)} runs")
            planned[job] = identify(job)
        return planned

    def _split(self, planned: Planned) -> tuple[dict[str, Record], Planned]:
        """The stored records by key, and one job for each run that is still to be made."""
        finished: dict[str, Record] = {}
        pending: dict[str, Job] = {}
        for job, identity in planned.items():
            self._askers.setdefault(identity.key, []).append(job)
            record = store.stored(job.output_dir, identity.key)
            if record is not None and is_reusable(record, job):
                finished[identity.key] = reuse(record, job)
            elif (first := pending.setdefault(identity.key, job)) is not job:
                pending[identity.key] = replace(first, mps=first.mps or job.mps)
        return finished, {job: planned[self._askers[key][0]] for key, job in pending.items()}

    def _prepare(self, pending: Planned, alone: bool) -> None:
        with self._display.preparing():
            faults = [identity.fault or prepare(job) for job, identity in pending.items()]
        if alone and all(faults):
            raise InputError(faults[0])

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
        # A job whose file or plugin has been mended leaves no error record behind.
        mended = {broken_key(job) for job, identity in planned.items() if not identity.fault}
        self._log([*(key for key in mended if store.discard(output_dir, key)), *finished])
        self._display.begin(planned, list(finished.values()), len(pending))

    def _solve(self, pending: Planned) -> Iterator[tuple[Job, Record]]:
        if pending and uses_launcher(self._request):
            made = launch(self._request, list(pending), self._tick)
        else:
            made = self._one_by_one(pending)
        for job, record in made:
            for asker in self._askers.get(record["key"], ()):
                record = reuse(record, asker)
            yield job, record

    def _one_by_one(self, pending: Planned) -> Iterator[tuple[Job, Record]]:
        for job, identity in pending.items():
            if cores() <= job.limits.threads:
                self._wait_for_mirror()  # it would take time from the solver
            self._display.starting(job, identity)
            yield job, run(job, watch=self._tick)

    def _tick(self, result: Result | None = None, seconds: float | None = None) -> None:
        self._display.tick(result, seconds)
        self._log([])

    def _log(self, keys: list[str]) -> None:
        if self._mirror is not None:
            self._mirror.log(keys)
            self._display.warn_once(self._mirror.fault)

    def _wait_for_mirror(self) -> None:
        while self._mirror is not None and self._mirror.is_behind(wait=0.1):
            self._display.say("Logging to MLflow")


def _checked(job: Job) -> Job:
    instance, formulation, solver, heuristic = map(normalised, (job.instance, *job.methods))
    job = replace(
        job, instance=instance, formulation=formulation, solver=solver, heuristic=heuristic
    )
    with suppress(BrokenJobError):
        setup_of(job)
    return job
