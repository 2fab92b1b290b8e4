"""A row for each scenario's run, with its cost, its change from the base, and its service."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...experiment.plan_files import service_of
from ...experiment.record import instance_path, read_record, record_path
from ...experiment.store import read_plans
from ...formats import read_instance
from ...formats.scenario import type_number
from ...formats.service import Service
from ...formats.wording import counted
from ...names import natural_order
from ...problem.errors import InputError
from ...problem.instance import Instance
from ..runs import Study
from .jobs import NEUTRAL, Asked, by_file, varied

Row = dict[str, Any]
_COUNTS = "instance.counts."


@dataclass(frozen=True)
class Scenarios:
    """``frame`` has a column for each of the ``options`` that vary, such as ``instance.widen``."""

    frame: pd.DataFrame
    options: list[str]
    notes: list[str]


def stored_scenarios(study: Study) -> Scenarios | None:
    return scenarios(study, _stored_jobs(study))


def scenarios(study: Study, asked: Iterable[Asked]) -> Scenarios | None:
    """None if the options of no instance vary."""
    read = study.runs[study.runs["instance_hash"].notna()]
    keys = set(read["key"])
    files = by_file(job for job in asked if job.key in keys)
    runs = read[read["key"].isin([job.key for jobs in files.values() for job in jobs])]
    by_key = {run["key"]: run for run in runs.to_dict("records")}
    uses = Counter(name for name, _ in files)
    rows, options, notes = [], list[str](), list[str]()
    for (name, path), jobs in sorted(files.items(), key=lambda file: natural_order(file[0][0])):
        file = _File((path or name) if uses[name] > 1 else name, path, by_key, study.output_dir)
        jobs, remarks = file.on_one_state(jobs)
        own, names = file.rows(jobs)
        rows += own if names else []
        notes += remarks
        options += [name for name in names if name not in options]
    if not options:
        return None
    frame = pd.DataFrame(rows).astype(dict.fromkeys(("vehicles", "left_out", "seed"), "Int64"))
    results = [name for name in frame if not name.startswith("instance")]
    return Scenarios(frame[["instance", *options, *results]], options, notes)


def _stored_jobs(study: Study) -> Iterator[Asked]:
    """Those of the sweeps, and the single runs on an instance that was solved in several forms."""
    runs = study.runs[~study.runs["superseded"]]
    current, planned = set(runs["key"]), set()
    for plan in read_plans(study.output_dir):
        with suppress(LookupError, TypeError, ValueError):  # the report notes a damaged plan
            for job in (job for job in plan["jobs"] if job["key"] in current):
                config, asked_at = dict(job["config"]), str(plan["started_at"])
                yield Asked(job["key"], str(job["instance"]), config, asked_at)
                planned.add(job["key"])
    has_forms = runs.groupby("instance")["instance_hash"].transform("nunique") > 1
    for run in runs[has_forms & ~runs["key"].isin(planned)].itertuples():
        with suppress(InputError):
            config = read_record(record_path(study.output_dir, run.key))["config"]
            yield Asked(run.key, run.instance, config, run.finished_at)


class _File:
    """The scenarios of one instance. ``path`` is empty if it is generated, or its file is gone."""

    def __init__(self, label: str, path: str, runs: Mapping[str, Row], output_dir: Path) -> None:
        self._label, self._path, self._runs, self._output_dir = label, path, runs, output_dir
        self._instances: dict[str, Instance | None] = {}

    def on_one_state(self, jobs: list[Asked]) -> tuple[list[Asked], list[str]]:
        """Without the jobs that read it before an edit, which would pass for an effect."""
        if len({job.asked_at for job in jobs}) == 1 or not jobs[-1].path:
            return jobs, []
        cases = [(self._hash(job), *job.options.items()) for job in jobs]
        fits = {case: self._fits(job) for case, job in dict(zip(cases, jobs, strict=True)).items()}
        fresh = {job.asked_at for case, job in zip(cases, jobs, strict=True) if fits[case]}
        if not fresh:
            return jobs, [
                f"The runs on {self._label} come from several commands, and the file is gone or "
                "has changed. If it was edited between them, that edit shows here as an effect."
            ]
        # A rule may change what the other options do, so such a job goes with its command.
        kept = [
            job
            for case, job in zip(cases, jobs, strict=True)
            if fits[case] or (job.sets_rules and job.asked_at in fresh)
        ]
        outdated = len({job.key for job in jobs} - {job.key for job in kept})
        note = f"Left out, as {self._label} has changed since: {counted(outdated, 'run')}."
        return kept, [note] if outdated else []

    def rows(self, jobs: Sequence[Asked]) -> tuple[list[Row], list[str]]:
        """With the options in which they differ. Of equal scenarios, the latest counts."""
        names = varied([job.options for job in jobs])
        latest: dict[tuple[Any, ...], Row] = {}
        for job in jobs:
            row = self._row(job, names)
            latest[*map(row.get, names), row["configuration"], row["seed"]] = row
        rows = [latest[case] for case in sorted(latest, key=lambda case: [*map(_order, case)])]
        base = self._base_hash(jobs, names)
        bases = {
            (row["configuration"], row["seed"]): row
            for row in sorted(rows, key=lambda row: _changes(row, names))[::-1]
            if self._runs[row["key"]]["instance_hash"] == base
        }
        for row in rows:
            row |= _change(row, bases.get((row["configuration"], row["seed"])))
        return rows, varied([{name: row.get(name) for name in names} for row in rows])

    def _row(self, job: Asked, names: list[str]) -> Row:
        row = {"instance": self._label, **job.options, **_outcome(self._runs[job.key])}
        row |= dict.fromkeys(Service._fields, math.nan)
        if instance := self._solved(job):
            with suppress(InputError):
                row |= service_of(read_record(record_path(self._output_dir, job.key)), instance)
                if "instance.depots" not in row:  # which makes new vehicle types
                    row = _counts(instance, names) | row
        return row | {"key": job.key}

    def _base_hash(self, jobs: Sequence[Asked], names: list[str]) -> str:
        """That of the file as it stands, or else of the first job with the fewest changes."""
        hashes = [*map(self._hash, sorted(jobs, key=lambda job: _changes(job.options, names)))]
        as_filed = jobs[-1].read_now(self._path, without=names)
        return as_filed.hash if as_filed and as_filed.hash in hashes else hashes[0]

    def _fits(self, job: Asked) -> bool:
        """Whether the file still gives the instance that this job solved."""
        if (now := job.read_now(self._path)) is None:
            return False
        if job.sets_rules and (solved := self._solved(job)):
            return replace(solved, rules=now.rules).hash == now.hash
        return self._hash(job) == now.hash

    def _hash(self, job: Asked) -> str:
        return str(self._runs[job.key]["instance_hash"])

    def _solved(self, job: Asked) -> Instance | None:
        if (digest := self._hash(job)) not in self._instances:
            self._instances[digest] = None
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                self._instances[digest] = read_instance(instance_path(self._output_dir, job.key))
        return self._instances[digest]


def _changes(options: Mapping[str, Any], names: list[str]) -> int:
    return sum(options.get(name) != NEUTRAL.get(name) for name in names)


def _counts(instance: Instance, names: list[str]) -> Row:
    """The file's own count stands for one that a job does not set."""
    fleet, counts = instance.fleet, {}
    for name in names:
        if name.startswith(_COUNTS):
            counts[name] = float(fleet[type_number(fleet, name.removeprefix(_COUNTS))].count)
    return counts


def _outcome(run: Row) -> Row:
    is_trusted = not run["contradicted"] and run["status"] != "invalid"
    words = (word for word in run["configuration"].split() if not word.startswith("instance."))
    bound = run["objective"] if run["status"] == "optimal" else run["bound"]
    return {
        "configuration": " ".join(words),
        "seed": run["seed"],
        "status": "contradicted" if run["contradicted"] else run["status"],
        "cost": math.nan if run["status"] == "invalid" else run["objective"],
        "vehicles": run["vehicles"],
        "distance": run["distance"],
        "bound": bound if is_trusted else math.nan,
        "gap": (0.0 if run["status"] == "optimal" else run["gap"]) if is_trusted else math.nan,
    }


def _change(row: Row, base: Row | None) -> Row:
    """The two plans differ by ``change``, and the two optima by between the least and the most."""
    if base is None or base is row:
        unknown = dict.fromkeys(("change", "least_change", "most_change"), math.nan)
        return {"is_base": base is row, **unknown}
    return {
        "is_base": False,
        "change": row["cost"] - base["cost"],
        "least_change": row["bound"] - base["cost"],
        "most_change": row["cost"] - base["bound"],
    }


def _order(value: Any) -> tuple[int, Any]:
    if value is None:
        return 0, 0
    return (2, natural_order(value)) if isinstance(value, str) else (1, value)
