"""Compares the configurations of one setting. A job is an instance with a seed."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.proofs import MARKS
from ..experiment.record import FAILURES
from ..names import natural_order
from .statistics import NODE_SHIFT, TIME_SHIFT, Floats, shifted_geometric_mean

JOB = ["instance_hash", "seed"]
VIRTUAL_BEST = "virtual best"

_MEANS = (
    *("solution_gap", "lp_gap", "root_gap", "primal_dual_integral"),
    *("rows", "columns", "nonzeros"),
)
_OF_A_SOLUTION = ["vehicles", "distance", "extra_vehicles", "extra_distance"]
_MOST_SIZES = 12


def configurations(runs: pd.DataFrame) -> list[str]:
    return list(runs.sort_values("configuration_order", kind="stable")["configuration"].unique())


def count_jobs(runs: pd.DataFrame) -> int:
    return len(runs[JOB].drop_duplicates())


def summarise(runs: pd.DataFrame, by_quality: bool = False) -> pd.DataFrame:
    """A row for each configuration, best first, then the virtual best of them, then the papers."""
    jobs, own = runs.drop_duplicates(JOB), runs[~runs["other_machine"]]
    rank = _rank_by_quality if by_quality or own["is_heuristic"].all() else _rank

    def ranked(runs: pd.DataFrame) -> list[dict[str, Any]]:
        each = runs.groupby("configuration")
        rows = [{"configuration": name, **_measures(own, jobs)} for name, own in each]
        rows.sort(key=lambda row: natural_order(row["configuration"]))
        return sorted(rows, key=lambda row: [*np.nan_to_num(np.round(rank(row), 9), nan=np.inf)])

    rows = ranked(own)
    if len(rows) > 1:
        rows.append({"configuration": VIRTUAL_BEST, **_measures(_virtual_best(own), jobs)})
    return pd.DataFrame(rows + ranked(runs[runs["other_machine"]]))


def _rank(row: dict[str, Any]) -> list[float]:
    """Where nothing is solved, all are charged the same time, and the gaps must decide."""
    measures = [-row["solved"], row["sgm_seconds"], np.nan_to_num(row["mean_gap"], nan=1.0)]
    return [*measures, -row["with_solution"], row["mean_solution_gap"], row["mean_bound_gap"]]


def _rank_by_quality(row: dict[str, Any]) -> list[float]:
    return [-row["with_solution"], row["mean_solution_gap"], row["mean_primal_integral"]]


def _measures(runs: pd.DataFrame, jobs: pd.DataFrame) -> dict[str, Any]:
    """``jobs`` has a row for each job that any configuration ran."""

    def known(column: str) -> Floats:
        values = runs[column].to_numpy(float)  # pandas' own means take most of a report's tables
        return values[~np.isnan(values)]

    def mean(column: str) -> float:
        return values.mean() if len(values := known(column)) else math.nan

    # A heuristic never has a bound: its gap is unknown, and not 100%.
    bounds = len(known("bound"))
    statuses, distance_gaps = runs["status"].tolist(), known("distance_gap")
    proofs = runs["proof"][runs["solved"]].tolist()
    # Unlike a gap, a mean fleet over other instances than its rivals' says nothing.
    is_complete = len(known("solution_gap")) == jobs["best_known"].count()
    is_quoted = bool(runs["other_machine"].any())
    return {
        "runs": len(runs),
        "missing": len(jobs) - len(runs),
        "solved": int(known("solved").sum()),
        "with_solution": len(known("solution_gap")),
        "unsupported": statuses.count("unsupported"),
        "failed": sum(map(statuses.count, FAILURES)),
        "sgm_seconds": shifted_geometric_mean(known("charged_seconds"), TIME_SHIFT),
        "sgm_nodes": shifted_geometric_mean(known("nodes"), NODE_SHIFT),
        "mean_gap": mean("charged_gap") if bounds else math.nan,
        "mean_bound_gap": mean("bound_gap") if bounds else math.nan,
        **{f"mean_{column}": mean(column) for column in _MEANS},
        "fleet_proven": int(known("fleet_proven").sum()),
        "with_distance_bound": len(distance_gaps),
        "mean_distance_gap": mean("distance_gap"),
        "max_distance_gap": max(distance_gaps, default=math.nan),
        "with_root": len(known("root_bound")),
        "sgm_root_seconds": shifted_geometric_mean(known("root_seconds"), TIME_SHIFT),
        **{f"proof_{mark}": proofs.count(mark) for mark in MARKS},
        "best_solution_gap": runs.groupby("instance_hash")["solution_gap"].min().mean(),
        "at_best_known": int((known("solution_gap") == 0).sum()),
        "mean_vehicles": mean("vehicles") if is_complete else math.nan,
        "mean_distance": mean("distance") if is_complete else math.nan,
        "mean_extra_vehicles": mean("extra_vehicles"),
        "mean_extra_distance": mean("extra_distance"),
        "with_best_fleet": len(known("extra_distance")),
        "mean_primal_integral": mean("primal_integral"),
        "reached_target": math.nan if is_quoted else len(known("time_to_target")),
        "sgm_time_to_target": shifted_geometric_mean(known("charged_time_to_target"), TIME_SHIFT),
        "other_machine": is_quoted,
    }


def _virtual_best(runs: pd.DataFrame) -> pd.DataFrame:
    """For each job the fastest run, with the smallest gaps that any run reached and no model."""
    gaps = ["charged_gap", "solution_gap", "bound_gap", "lp_gap", "root_gap"]
    gaps += ["primal_dual_integral", "primal_integral", "time_to_target", "charged_time_to_target"]
    best = runs.assign(**runs.groupby(JOB)[gaps].transform("min"))
    cheapest = runs.sort_values("solution_gap").drop_duplicates(JOB).set_index(JOB)
    best = best.drop(columns=_OF_A_SOLUTION).join(cheapest[_OF_A_SOLUTION], JOB)
    best[["bound", "root_bound"]] = runs.groupby(JOB)[["bound", "root_bound"]].transform("max")
    best["fleet_proven"] = runs.groupby(JOB)["fleet_proven"].transform("any")
    # The marks run from the strongest to the weakest, in alphabetical order too.
    best["proof"] = runs.sort_values("proof").groupby(JOB)["proof"].transform("first")
    # A distance gap belongs to its run's fleet, so it is not the smallest of all runs.
    best = best.assign(rows=math.nan, columns=math.nan, nonzeros=math.nan, root_seconds=math.nan)
    order = ["solved", "charged_seconds", "gap", "objective"]
    return best.sort_values(order, ascending=[False, True, True, True]).drop_duplicates(JOB)


def shared_by_all(runs: pd.DataFrame, among: pd.DataFrame) -> pd.DataFrame:
    """The runs of ``among`` on the jobs for which it holds every configuration of ``runs``."""
    present = among.groupby(JOB, dropna=False)["configuration"].transform("size")
    return among[present == runs["configuration"].nunique()]


def breakdown(runs: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """The measures of each configuration within each group of instances."""
    rows = []
    for group in sorted(groups.unique(), key=natural_order):
        part = runs[groups == group]
        jobs = part.drop_duplicates(JOB)
        for name in configurations(part):
            own = part[part["configuration"] == name]
            rows.append({"group": group, "configuration": name, **_measures(own, jobs)})
    return pd.DataFrame(rows)


def size_groups(runs: pd.DataFrame) -> pd.Series:
    """Each run's number of requests, or a range of them where there are many sizes."""
    sizes = np.unique(runs["requests"].dropna()).astype(int)
    names = {}
    for part in np.array_split(sizes, max(1, min(len(sizes), _MOST_SIZES))):
        for size in part:
            names[size] = f"{part[0]}-{part[-1]}" if len(part) > 1 else str(size)
    return runs["requests"].map(names).astype(object).fillna("unknown")


def seed_spread(runs: pd.DataFrame) -> pd.DataFrame:
    """For each configuration with several seeds, on the instances that have them all."""
    rows = []
    for name in configurations(runs):
        own = runs[runs["configuration"] == name]
        times = own.pivot(index="instance_hash", columns="seed", values="charged_seconds").dropna()
        if times.shape[1] < 2 or times.empty:
            continue
        solved = own.pivot(index="instance_hash", columns="seed", values="solved")
        solved = solved.loc[times.index].astype(int)
        means = [shifted_geometric_mean(times[seed], TIME_SHIFT) for seed in times]
        ratios = (times.max(axis=1) + TIME_SHIFT) / (times.min(axis=1) + TIME_SHIFT)
        rows.append(
            {
                "configuration": name,
                "seeds": times.shape[1],
                "instances": len(times),
                "fewest_solved": solved.sum().min(),
                "most_solved": solved.sum().max(),
                "least_seconds": min(means),
                "most_seconds": max(means),
                "median_ratio": ratios.median(),
            }
        )
    return pd.DataFrame(rows)


def quality_spread(runs: pd.DataFrame) -> pd.DataFrame:
    """The same for the solutions: each instance's best, mean and worst seed, then their means."""
    rows = []
    for name, own in runs.groupby("configuration"):
        own = own[own.groupby("instance_hash")["seed"].transform("size") == own["seed"].nunique()]
        row = {"configuration": name}
        for measure in ("solution_gap", "vehicles", "primal_integral"):
            by_seed = own.pivot(index="instance_hash", columns="seed", values=measure).dropna()
            row[f"best_{measure}"] = by_seed.min(axis=1).mean()
            row[f"mean_{measure}"] = by_seed.mean(axis=1).mean()
            row[f"worst_{measure}"] = by_seed.max(axis=1).mean()
        rows.append(row)
    return pd.DataFrame(rows)
