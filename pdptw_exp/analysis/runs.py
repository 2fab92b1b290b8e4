"""The stored runs as one table: audited, labelled and scored."""

import re
import warnings
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from ..experiment.job import UNSTATED
from ..experiment.proofs import marks
from ..experiment.record import COUNTS
from ..names import natural_order
from ..problem.errors import InputError
from . import labels
from .audit import audit, audit_papers
from .instances import with_labels, with_names
from .lookup import with_short_labels
from .paper_file import Paper
from .papers import beside
from .published import published_values
from .reading import NESTED, read_rows, unfinished_sweeps
from .scores import with_measures, with_references
from .sketch import Sketch, read_sketch
from .statistics import TARGET
from .versions import version_names

_FIRST = (
    *("instance", "instance_label", "configuration", "seed"),
    *("status", "objective", "bound", "gap"),
)


@dataclass(frozen=True)
class Choices:
    """What a report's options choose. ``labels`` gives the words for each short label."""

    papers: tuple[Paper, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    versions: bool = False
    target: float | None = None


@dataclass(frozen=True)
class Study:
    """All that a report is made of. The dicts go by run, and ``published`` by instance hash.

    ``quoted`` holds the rows of papers in the columns of ``runs``, once for each setting and seed.
    """

    runs: pd.DataFrame
    quoted: pd.DataFrame
    contradictions: dict[str, str]
    damaged: list[str]
    unfinished: list[str]
    paper_notes: list[str]
    sketches: dict[str, Sketch]
    published: pd.DataFrame
    output_dir: Path
    choices: Choices

    @property
    def current(self) -> pd.DataFrame:
        """What is compared: the papers' rows, and the latest run of each job that could be read."""
        return pd.concat([self.runs[_is_current(self.runs)], self.quoted])

    def flat(self) -> pd.DataFrame:
        """One value in each cell, and a column for each option."""
        runs = self.runs
        pairs = zip(runs["options"], runs["instance_options"], strict=True)
        configs = [UNSTATED | dict(own) | of_instance for own, of_instance in pairs]
        options = pd.DataFrame(configs, runs.index)
        options = options.rename(
            columns={"instance": "instance.source", "lp_bound": "with_lp_bound"}
        )
        quoted = self.quoted.drop_duplicates("key").drop(columns="seed")
        table = pd.concat([runs, quoted]) if len(quoted) else runs
        table = table.drop(columns=[*NESTED, "time_limit", "gap_limit"])
        table = table.join(options[sorted(set(options) - set(table))])
        # A paper may give means, such as 10.4 vehicles.
        counts = [name for name in COUNTS if not (quoted.get(name, pd.Series()) % 1 > 0).any()]
        table[counts] = table[counts].round().astype("Int64")
        return table[[*_FIRST, *(name for name in table if name not in _FIRST)]]


def load_runs(path: str | PathLike[str] = "outputs", experiment: str | None = None) -> pd.DataFrame:
    """A row for each run stored below an output folder, as in the report's ``runs.csv``.

    Runs that a later one replaced are there too, marked ``superseded``. A record that cannot be
    read is left out with a warning. docs/report.md lists the columns.

    Parameters
    ----------
    path
        The ``output_dir`` of the runs.
    experiment
        Keeps only the runs of this ``tracking.experiment``.
    """
    study = load_study(Path(path), experiment)
    for message in study.damaged:
        warnings.warn(message, stacklevel=2)
    return study.flat()


def load_study(
    output_dir: Path,
    experiment: str | None = None,
    choices: Choices | None = None,
    keys: Container[str] | None = None,
) -> Study:
    """With ``keys``, no other run is read, not even as evidence for the audit."""
    choices = choices or Choices()
    everything, damaged = read_rows(output_dir, keys)
    everything = everything.sort_values(["finished_at", "key"])
    runs = _of_experiment(everything, experiment)
    published = published_values()
    runs = with_names(runs.reset_index(drop=True), output_dir, published)
    known: dict[bytes, Sketch] = {}
    sketches = {key: read_sketch(output_dir, key, known) for key in runs["key"]}
    published = published[published.index.isin(runs["instance_hash"])]
    runs = with_labels(_label_configurations(runs, choices.versions), sketches, published)
    runs = runs.assign(other_machine=False, rounding=0.0, bound_rounding=0.0, distance_rounding=0.0)

    # Runs of other experiments on the same instances are evidence too.
    evidence = everything[everything["instance_hash"].isin(runs["instance_hash"].dropna())]
    own = evidence["key"].map(dict(zip(runs["key"], runs["instance_label"], strict=True)))
    by_hash = dict(zip(runs["instance_hash"], runs["instance_label"], strict=True))
    names = own.astype(object).fillna(evidence["instance_hash"].map(by_hash))
    evidence = evidence.assign(instance_label=names).sort_index()
    contradictions = audit(evidence, published)
    quoted, notes = beside(runs[_is_current(runs)], choices.papers)
    if quoted:
        rows = pd.concat(quoted, ignore_index=True)
        contradictions = audit_papers(rows, evidence, published) | contradictions
        runs = pd.concat([runs, rows], ignore_index=True)
        runs["has_old_rules"] = runs["has_old_rules"].eq(True)

    runs["contradicted"] = runs["key"].isin(list(contradictions))
    proofs: dict[str, str] = {}
    for _, claims in evidence.groupby("instance_hash")["claim"]:
        proofs |= marks(claims, contradictions)
    runs["proof"] = runs["key"].map(proofs.get)
    target = TARGET if choices.target is None else choices.target
    runs = with_measures(with_references(runs, evidence, published), target)
    runs = with_short_labels(_with_order(runs), _is_current(runs), choices.labels)
    return Study(
        runs[~runs["other_machine"]],
        runs[runs["other_machine"]],
        contradictions,
        damaged,
        list(unfinished_sweeps(output_dir, everything, experiment)),
        notes,
        sketches,
        published,
        output_dir,
        choices,
    )


def experiments(runs: pd.DataFrame) -> list[str]:
    return sorted({name for names in runs["experiments"] for name in names if name})


def _of_experiment(runs: pd.DataFrame, experiment: str | None) -> pd.DataFrame:
    if experiment is None:
        return runs
    chosen = runs[[experiment in names for names in runs["experiments"]]]
    if chosen.empty:
        known = ", ".join(sorted({repr(name) for names in runs["experiments"] for name in names}))
        raise InputError(f"no run belongs to the experiment {experiment!r}; there are: {known}")
    return chosen


def _label_configurations(runs: pd.DataFrame, by_version: bool) -> pd.DataFrame:
    parts = {o: (labels.method_of(o), labels.setting_of(o)) for o in dict.fromkeys(runs["options"])}
    # One run that compiled a model shows that the others of its method only had no need to.
    modelled = (
        runs["formulation"][runs["seconds_compile"].notna()] if "seconds_compile" in runs else []
    )
    without_solver = set(runs["formulation"][~runs["uses_solver"]]) - set(modelled)
    methods = labels.label_methods(parts, without_solver)
    settings = labels.label_settings({setting for _, setting in parts.values()})
    names = {
        options: (
            labels.describe_setting(setting),
            methods[method],
            f"{methods[method]} {settings[setting]}" if settings[setting] else methods[method],
        )
        for options, (method, setting) in parts.items()
    }
    runs[["setting", "method", "configuration"]] = [names[options] for options in runs["options"]]
    if by_version:
        versions = " " + version_names(runs)
        for name in ("method", "configuration"):
            runs[name] = (runs[name] + versions).str.rstrip()

    on = runs["instance_hash"].astype(object).fillna(runs["instance_name"])
    job = runs[["setting", "configuration", "seed"]].assign(on=on)
    # An edit to a rule supersedes all runs on its instance, whatever their configuration.
    latest = runs.groupby(on)["rules_hash"].transform("last")
    runs["has_old_rules"] = runs["rules_hash"].notna() & (runs["rules_hash"] != latest)
    is_repeated = job.assign(is_old=runs["has_old_rules"]).duplicated(keep="last")
    runs["superseded"] = runs["has_old_rules"] | is_repeated
    return runs


def _is_current(runs: pd.DataFrame) -> pd.Series:
    return ~runs["superseded"] & runs["instance_hash"].notna()


def _with_order(runs: pd.DataFrame) -> pd.DataFrame:
    """By name, but the versions of a method by age, and the papers last."""
    each = runs.drop_duplicates("configuration")
    names = sorted(
        zip(each["other_machine"], each["configuration"], strict=True),
        key=lambda own: (own[0], natural_order(re.sub(r" [@#]\S+$", "", own[1]))),
    )
    places = {name: place for place, (_, name) in enumerate(names)}
    runs = runs.assign(configuration_order=runs["configuration"].map(places))
    return runs.assign(full_label=runs["configuration"], look=labels.looks(runs))
