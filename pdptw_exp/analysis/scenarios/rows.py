"""A row for each scenario's run, with its cost, its change from the base, and its service."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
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
from ...names import natural_order
from ...problem.errors import InputError
from ..runs import Study
from .jobs import Asked, by_file, varied

Row = dict[str, Any]


@dataclass(frozen=True)
class Scenarios:
    """``frame`` has a column for each of the ``options`` that vary.

    ``outdated`` counts the runs that are left out because their file has changed since.
    """

    frame: pd.DataFrame
    options: list[str]
    outdated: int = 0


def stored_scenarios(study: Study) -> Scenarios | None:
    """Those of all commands. Runs on an earlier state of a file would be read as an effect."""
    runs, asked = study.current[~study.current["other_machine"]], []
    for plan in read_plans(study.output_dir):
        with suppress(LookupError, TypeError):  # the report notes a damaged plan
            asked += [Asked(job["key"], job["instance"], job["config"]) for job in plan["jobs"]]
    for run in runs[
        runs.groupby("instance")["instance_hash"].transform("nunique") > 1
    ].itertuples():
        with suppress(InputError):
            config = read_record(record_path(study.output_dir, run.key))["config"]
            asked.append(Asked(run.key, run.instance, config))
    hashes = dict(zip(runs["key"], runs["instance_hash"], strict=True))
    ages = {key: age for age, key in enumerate(runs["key"])}
    kept, outdated = [], set()
    for jobs in by_file(job for job in asked if job.key in hashes):
        path = max(jobs, key=lambda job: ages[job.key]).config.get("instance.path")
        each = {(hashes[job.key], *job.options.items()): job for job in jobs}
        now = {case: job.hash_now(path) for case, job in each.items()}
        is_read = any(case[0] == digest for case, digest in now.items())
        for job in jobs:
            if is_read and now[hashes[job.key], *job.options.items()] not in (
                hashes[job.key],
                None,
            ):
                outdated.add(job.key)
            else:
                kept.append(job)
    found = scenarios(study, kept)
    return found and replace(found, outdated=len(outdated - {job.key for job in kept}))


def scenarios(study: Study, asked: Iterable[Asked]) -> Scenarios | None:
    """None if the options of no instance vary."""
    runs = study.runs[study.runs["instance_hash"].notna()]
    by_key = {run["key"]: run for run in runs.to_dict("records")}
    rows, options = [], list[str]()
    for jobs in by_file(job for job in asked if job.key in by_key):
        own, names = _rows(jobs, by_key, study.output_dir)
        rows += own
        options += [name for name in names if name not in options]
    if not options:
        return None
    frame, first = pd.DataFrame(rows), ["instance", *options]
    frame = frame[[*first, *(name for name in frame if name not in first)]]
    return Scenarios(
        frame.astype(dict.fromkeys(("vehicles", "left_out", "seed"), "Int64")), options
    )


def _rows(
    jobs: Sequence[Asked], runs: Mapping[str, Row], output_dir: Path
) -> tuple[list[Row], list[str]]:
    """The rows of one file, and the options in which they differ."""
    names = varied([job.options for job in jobs])
    latest: dict[tuple[Any, ...], Row] = {}
    for job in sorted(jobs, key=lambda job: runs[job.key]["finished_at"]):
        stored = _stored(output_dir, job.key, names)
        row = {"instance": job.instance, **_outcome(runs[job.key]), **stored, "key": job.key}
        row |= {name: job.options[name] for name in names if name in job.options}
        latest[*(row[name] for name in (*names, "configuration", "seed"))] = row
    rows = [latest[case] for case in sorted(latest, key=lambda case: [*map(_order, case)])]
    as_filed = jobs[-1].hash_now(jobs[-1].config.get("instance.path"), without=names)
    base = next(
        (job for job in jobs if runs[job.key]["instance_hash"] == as_filed),
        jobs[0],
    )
    bases = {
        (row["configuration"], row["seed"]): row
        for row in reversed(rows)
        if runs[row["key"]]["instance_hash"] == runs[base.key]["instance_hash"]
    }
    for row in rows:
        row |= _change(row, bases.get((row["configuration"], row["seed"])))
    still = varied([{name: row[name] for name in names} for row in rows])
    return [{k: v for k, v in r.items() if k in still or k not in names} for r in rows], still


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


def _stored(output_dir: Path, key: str, options: Sequence[str]) -> Row:
    """The service of a run's plan, and its instance's value of each option that is a count."""
    row: Row = dict.fromkeys(options) | dict.fromkeys(Service._fields, math.nan)
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        path = record_path(output_dir, key)
        row |= service_of(read_record(path), path.parent)
        for option in options:
            if option.startswith("counts."):
                fleet = read_instance(instance_path(output_dir, key)).fleet
                row[option] = float(fleet[type_number(fleet, option.removeprefix("counts."))].count)
    return row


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
