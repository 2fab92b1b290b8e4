"""Wilcoxon's paired test between the configurations of one setting."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd

from .comparison import JOB
from .statistics import RESOLUTION, TIME_SHIFT, holm, signed_rank_p

_MOST_FOR_ALL_PAIRS = 20


def paired_tests(runs: pd.DataFrame, baseline: str | None = None) -> pd.DataFrame:
    """Our own runs: on time if both give bounds, and else on the quality of their solutions."""
    runs = runs[~runs["other_machine"]]
    heuristics = set(runs["configuration"][runs["is_heuristic"]])
    exact = runs[~runs["is_heuristic"]]
    tests = [_tests(exact, "seconds", baseline, lambda _: True)]
    for measure in ("solution_gap", "primal_integral") if heuristics else ():
        tests.append(_tests(runs, measure, baseline, lambda pair: bool(pair & heuristics)))
    return pd.concat(tests, ignore_index=True)


def paper_tests(runs: pd.DataFrame, baseline: str | None = None) -> pd.DataFrame:
    """Never on time. They are a family of their own, so that a paper changes no other p."""
    papers = set(runs["configuration"][runs["other_machine"]])
    if not papers:
        return pd.DataFrame()
    # A row without an objective may only be one that the paper does not print.
    runs = runs[~runs["other_machine"] | runs["solution_gap"].notna()]
    return _tests(runs, "solution_gap", baseline, lambda pair: len(pair & papers) == 1)


def _tests(
    runs: pd.DataFrame, measure: str, baseline: str | None, is_tested: Callable[[set[str]], bool]
) -> pd.DataFrame:
    """A row for each pair, on their common jobs, with the better one first.

    Seeds of one instance are not independent, and neither are prefixes of one draw, so each is
    averaged first. Of very many configurations, only the best is held against the others.
    With a baseline, only its pairs are tested and corrected for.
    """
    runs = runs.assign(value=_values(runs, measure), noise=runs["rounding"] / runs["best_known"])
    values, noise = (
        runs.pivot(index=["draw", *JOB], columns="configuration", values=column)
        for column in ("value", "noise")
    )
    names = list(values.mean().sort_values(kind="stable").index)
    pairs = [p for p in combinations(names, 2) if baseline in (None, *p) and is_tested(set(p))]
    are_few = baseline is not None or len(names) <= _MOST_FOR_ALL_PAIRS
    rows = []
    for first, second in pairs if are_few else [pair for pair in pairs if names[0] in pair]:
        by_job = values[second] - values[first]
        by_job = by_job.mask(by_job.abs() <= noise[first] + noise[second], 0.0).dropna()
        if by_job.empty:
            continue
        by_instance = by_job.groupby(["draw", "instance_hash"]).mean()
        if by_instance.mean() < 0:
            first, second, by_instance = second, first, -by_instance
        by_draw, is_gap = by_instance.groupby("draw").mean(), measure == "solution_gap"
        rows.append(
            {
                "faster": first,
                "slower": second,
                "speedup": math.nan if is_gap else math.exp(by_instance.mean()),
                "wins": int((by_instance > 0).sum()),
                "losses": int((by_instance < 0).sum()),
                "instances": len(by_instance),
                "p_instances": signed_rank_p(by_instance),
                "draws": len(by_draw),
                "p": signed_rank_p(by_draw),
                "p_holm": math.nan,
                "measure": measure,
                "difference": by_instance.mean() if is_gap else math.nan,
            }
        )
    tests = pd.DataFrame(rows)
    return tests.assign(p_holm=holm(list(tests["p"]), len(pairs))) if rows else tests


def _values(runs: pd.DataFrame, measure: str) -> pd.Series:
    if measure == "solution_gap":
        return runs["charged_solution_gap"]
    if measure == "primal_integral":
        return np.log(runs["primal_integral"] + RESOLUTION)
    return np.log(runs["charged_seconds"] + TIME_SHIFT)
