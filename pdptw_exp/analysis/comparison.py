"""Compares the configurations of one setting. A job is an instance with a seed."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.proofs import MARKS
from ..experiment.record import FAILURES
from ..names import natural_order
from .statistics import NODE_SHIFT, TIME_SHIFT, Floats, holm, shifted_geometric_mean, signed_rank_p

JOB = ["instance_hash", "seed"]
VIRTUAL_BEST = "virtual best"

_MEANS = (
    *("solution_gap", "lp_gap", "root_gap", "primal_dual_integral"),
    *("rows", "columns", "nonzeros"),
)
_MOST_SIZES = 12
_MOST_FOR_ALL_PAIRS = 20


def configurations(runs: pd.DataFrame) -> list[str]:
    return sorted(runs["configuration"].unique(), key=natural_order)


def count_jobs(runs: pd.DataFrame) -> int:
    return len(runs[JOB].drop_duplicates())


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each configuration, best first, and then the virtual best."""
    jobs = count_jobs(runs)
    rows = [
        {"configuration": name, **_measures(own, jobs)}
        for name, own in runs.groupby("configuration")
    ]
    rows.sort(key=_rank)
    if len(rows) > 1:
        rows.append({"configuration": VIRTUAL_BEST, **_measures(_virtual_best(runs), jobs)})
    return pd.DataFrame(rows)


def _rank(row: dict[str, Any]) -> tuple[Any, ...]:
    """Where nothing is solved, all are charged the same time, and the gaps must decide."""
    measures = [-row["solved"], row["sgm_seconds"], np.nan_to_num(row["mean_gap"], nan=1.0)]
    measures += [-row["with_solution"], row["mean_solution_gap"], row["mean_bound_gap"]]
    return *np.nan_to_num(np.round(measures, 9), nan=np.inf), natural_order(row["configuration"])


def _measures(runs: pd.DataFrame, jobs: int) -> dict[str, Any]:
    def known(column: str) -> Floats:
        values = runs[column].to_numpy(float)  # pandas' own means take most of a report's tables
        return values[~np.isnan(values)]

    def mean(column: str) -> float:
        return values.mean() if len(values := known(column)) else math.nan

    # A heuristic never has a bound: its gap is unknown, and not 100%.
    bounds = len(known("bound"))
    statuses, distance_gaps = runs["status"].tolist(), known("distance_gap")
    proofs = runs["proof"][runs["solved"]].tolist()
    return {
        "runs": len(runs),
        "missing": jobs - len(runs),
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
    }


def _virtual_best(runs: pd.DataFrame) -> pd.DataFrame:
    """For each job the fastest run, with the smallest gaps that any run reached and no model."""
    gaps = ["charged_gap", "solution_gap", "bound_gap", "lp_gap", "root_gap"]
    gaps += ["primal_dual_integral"]
    best = runs.assign(**runs.groupby(JOB)[gaps].transform("min"))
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
        jobs = count_jobs(part)
        for name, own in part.groupby("configuration"):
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
    for name, own in runs.groupby("configuration"):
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


def paired_tests(runs: pd.DataFrame, baseline: str | None = None) -> pd.DataFrame:
    """Wilcoxon's test on log(time + shift), for each pair of configurations on their common jobs.

    Seeds of one instance are not independent, and neither are prefixes of one draw, so each is
    averaged first. Of very many configurations, only the fastest is held against the others.
    With a baseline, only its pairs are tested and corrected for.
    """
    logs = runs.assign(log=np.log(runs["charged_seconds"] + TIME_SHIFT)).pivot(
        index=["draw", *JOB], columns="configuration", values="log"
    )
    names = list(logs.mean().sort_values(kind="stable").index)
    pairs = [pair for pair in combinations(names, 2) if baseline in (None, *pair)]
    are_few = baseline is not None or len(names) <= _MOST_FOR_ALL_PAIRS
    rows = []
    for first, second in pairs if are_few else pairs[: len(names) - 1]:
        by_job = (logs[second] - logs[first]).dropna()
        if by_job.empty:
            continue
        by_instance = by_job.groupby(["draw", "instance_hash"]).mean()
        if by_instance.mean() < 0:
            first, second, by_instance = second, first, -by_instance
        by_draw = by_instance.groupby("draw").mean()
        rows.append(
            {
                "faster": first,
                "slower": second,
                "speedup": math.exp(by_instance.mean()),
                "wins": int((by_instance > 0).sum()),
                "losses": int((by_instance < 0).sum()),
                "instances": len(by_instance),
                "p_instances": signed_rank_p(by_instance),
                "draws": len(by_draw),
                "p": signed_rank_p(by_draw),
            }
        )
    tests = pd.DataFrame(rows)
    return tests.assign(p_holm=holm(list(tests["p"]), len(pairs))) if rows else tests
