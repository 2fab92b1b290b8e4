"""The stored runs as one table: audited, labelled and scored."""

import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..experiment.job import UNSTATED
from ..experiment.proofs import marks
from ..experiment.record import COUNTS, distance_gap
from ..problem.errors import InputError
from . import labels
from .audit import audit, problems
from .instances import with_labels, with_names
from .published import published_values
from .reading import NESTED, read_rows, unfinished_sweeps
from .sketch import Sketch, read_sketch
from .statistics import primal_dual_integral, relative_gap

_FIRST = (
    *("instance", "instance_label", "configuration", "seed"),
    *("status", "objective", "bound", "gap"),
)
_SUM_NOISE = 1e-6


@dataclass(frozen=True)
class Study:
    """All that a report is made of. The dicts go by run, and ``published`` by instance hash."""

    runs: pd.DataFrame
    contradictions: dict[str, str]
    damaged: list[str]
    unfinished: list[str]
    sketches: dict[str, Sketch]
    published: pd.DataFrame
    output_dir: Path

    @property
    def current(self) -> pd.DataFrame:
        """The runs that are compared: the latest of each job whose instance could be read."""
        return self.runs[~self.runs["superseded"] & self.runs["instance_hash"].notna()]

    def flat(self) -> pd.DataFrame:
        """One value in each cell, and a column for each option."""
        runs = self.runs
        pairs = zip(runs["options"], runs["instance_options"], strict=True)
        configs = [UNSTATED | dict(own) | of_instance for own, of_instance in pairs]
        options = pd.DataFrame(configs, runs.index)
        options = options.rename(
            columns={"instance": "instance.source", "lp_bound": "with_lp_bound"}
        )
        table = runs.drop(columns=[*NESTED, "time_limit", "gap_limit"])
        table = table.join(options[sorted(set(options) - set(table))])
        table[COUNTS] = table[COUNTS].round().astype("Int64")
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


def load_study(output_dir: Path, experiment: str | None = None) -> Study:
    everything, damaged = read_rows(output_dir)
    everything = everything.sort_values(["finished_at", "key"])
    runs = _of_experiment(everything, experiment)
    published = published_values()
    runs = with_names(runs.reset_index(drop=True), output_dir, published)
    known: dict[bytes, Sketch] = {}
    sketches = {key: read_sketch(output_dir, key, known) for key in runs["key"]}
    published = published[published.index.isin(runs["instance_hash"])]
    runs = with_labels(_label_configurations(runs), sketches, published)

    # Runs of other experiments on the same instances are evidence too.
    evidence = everything[everything["instance_hash"].isin(runs["instance_hash"].dropna())]
    own = evidence["key"].map(dict(zip(runs["key"], runs["instance_label"], strict=True)))
    by_hash = dict(zip(runs["instance_hash"], runs["instance_label"], strict=True))
    names = own.astype(object).fillna(evidence["instance_hash"].map(by_hash))
    contradictions = audit(evidence.assign(instance_label=names).sort_index(), published)

    runs["contradicted"] = runs["key"].isin(list(contradictions))
    proofs: dict[str, str] = {}
    for _, claims in evidence.groupby("instance_hash")["claim"]:
        proofs |= marks(claims, contradictions)
    runs["proof"] = runs["key"].map(proofs.get)
    runs = _add_references(runs, evidence, published)
    unfinished = list(unfinished_sweeps(output_dir, everything, experiment))
    return Study(_score(runs), contradictions, damaged, unfinished, sketches, published, output_dir)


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


def _label_configurations(runs: pd.DataFrame) -> pd.DataFrame:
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
    runs["look"] = labels.looks(runs)

    on = runs["instance_hash"].astype(object).fillna(runs["instance_name"])
    job = runs[["setting", "configuration", "seed"]].assign(on=on)
    # An edit to a rule supersedes all runs on its instance, whatever their configuration.
    latest = runs.groupby(on)["rules_hash"].transform("last")
    runs["has_old_rules"] = runs["rules_hash"].notna() & (runs["rules_hash"] != latest)
    is_repeated = job.assign(is_old=runs["has_old_rules"]).duplicated(keep="last")
    runs["superseded"] = runs["has_old_rules"] | is_repeated
    return runs


def _add_references(
    runs: pd.DataFrame, evidence: pd.DataFrame, published: pd.DataFrame
) -> pd.DataFrame:
    """A checked solution that rounds to the published value is that value, with more digits."""
    valid = evidence[evidence["status"] != "invalid"]
    found = problems(runs).map(valid.groupby(problems(valid))["objective"].min()).astype(float)
    entries = published.reindex(runs["instance_hash"]).set_index(runs.index)
    value, rounding = entries["objective"], entries["rounding"] + _SUM_NOISE
    excess = runs["objective"].where(runs["status"] != "invalid") - value
    detour = (runs["distance"] - entries["distance"]).where(excess.notna())
    detour = detour.where((runs["vehicles"] == entries["vehicles"]) | entries["vehicles"].isna())
    return runs.assign(
        best_found=found,
        best_known=found.mask(~(found <= value + rounding) & value.notna(), value),
        published=value,
        published_status=entries["status"].where(value.notna()),
        published_gap=(excess / value).mask(excess.abs() <= rounding, 0.0),
        published_bound=entries["lower_bound"].where(entries["status"] == "open"),
        published_vehicles=entries["vehicles"],
        published_distance=entries["distance"],
        published_distance_gap=(detour / entries["distance"]).mask(detour.abs() <= rounding, 0.0),
    )


def _score(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds the measures of each run. An invalid or contradicted run counts as unsolved."""
    trusted = ~runs["contradicted"] & (runs["status"] != "invalid")
    within_gap = (runs["status"] == "feasible") & (runs["gap"] <= runs["gap_limit"])
    solved = trusted & (runs["status"].isin(["optimal", "infeasible"]) | within_gap)
    seconds, best = runs["seconds_total"], runs["best_known"]
    objective = runs["objective"].where(runs["status"] != "invalid")
    bound = runs["bound"].where(trusted)
    problem = problems(runs)
    has_gap = ~problem.isin(problem[solved & (runs["status"] == "infeasible")])

    runs["solved"] = solved
    runs["charged_seconds"] = seconds.where(solved, runs["time_limit"].fillna(seconds))
    runs["charged_gap"] = runs["gap"].where(trusted).fillna(1.0).where(has_gap)
    runs["solution_gap"] = ((objective - best) / best).mask(objective <= best, 0.0)
    runs["solution_gap"] = runs["solution_gap"].replace(np.inf, 1.0)
    runs["bound_gap"] = relative_gap(best, bound.fillna(0.0))
    optimal = solved & (runs["status"] == "optimal")  # what is left of its gap is tolerance
    runs.loc[optimal, ["charged_gap", "solution_gap", "bound_gap"]] = 0.0
    runs["fleet_proven"] = trusted & (runs["vehicles_bound"] >= runs["vehicles"])
    parts = zip(runs["distance"], runs["distance_bound"].where(trusted), strict=True)
    runs["distance_gap"] = [np.nan if np.isnan(p).any() else distance_gap(*p) for p in parts]
    # In a mixed fleet, dearer vehicles may drive less than the optimum's. That leaves nothing open.
    runs.loc[optimal & runs["distance_gap"].notna(), "distance_gap"] = 0.0
    runs["lp_gap"] = relative_gap(best, runs["lp_bound"].where(trusted))
    runs["root_gap"] = relative_gap(best, runs["root_bound"].where(trusted))
    runs["primal_dual_integral"] = [
        primal_dual_integral(trajectory, end) if sound else end
        for trajectory, end, sound in zip(
            runs["trajectory"], runs["charged_seconds"], trusted, strict=True
        )
    ]
    return runs
