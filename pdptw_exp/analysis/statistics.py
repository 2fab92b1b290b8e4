"""The statistics of a comparison, on plain arrays. docs/report.md defines each."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..contracts import OPTIMALITY_TOLERANCE
from ..problem.network import Floats

TIME_SHIFT = 1.0
NODE_SHIFT = 100.0
TARGET = 0.01
RESOLUTION = 1e-3  # seconds; keeps the ratio to an instant answer finite


def shifted_geometric_mean(values: ArrayLike, shift: float) -> float:
    """Of the values that are known; NaN if none is."""
    array = np.asarray(values, dtype=float)
    known = array[~np.isnan(array)]
    return shift * math.expm1(np.log1p(known / shift).mean()) if len(known) else math.nan


def relative_gap(upper: ArrayLike, lower: ArrayLike) -> Floats:
    """(upper - lower) / upper, kept from 0 to 1. NaN where either is unknown."""
    upper, lower = np.asarray(upper, dtype=float), np.asarray(lower, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(upper <= lower, 0.0, np.clip((upper - lower) / upper, 0.0, 1.0))


def primal_dual_integral(trajectory: Floats, end: float) -> float:
    """The area below the gap up to ``end``, from rows of seconds, objective and bound.

    The gap is 1 while the solution or the bound is missing.
    """
    seconds, objective, bound = trajectory.T
    return _integral(seconds, relative_gap(objective, bound), end)


def primal_integral(trajectory: Floats, best_known: float, end: float) -> float:
    """Berthold's: the same area for the gap between the objective and the best known one."""
    seconds, objective, _ = trajectory.T
    return _integral(seconds, relative_gap(objective, best_known), end)


def time_to_target(trajectory: Floats, target: float) -> float:
    """The first time at which the objective was at most ``target``, or NaN."""
    seconds, objective, _ = trajectory.T
    return float(min(seconds[objective <= target + OPTIMALITY_TOLERANCE], default=math.nan))


def _integral(seconds: Floats, gaps: Floats, end: float) -> float:
    gaps = np.concatenate([[1.0], np.nan_to_num(gaps, nan=1.0)])
    edges = np.concatenate([[0.0], np.minimum(seconds, end), [end]])
    return float(gaps @ np.diff(edges))


def performance_ratios(times: Floats) -> Floats:
    """Dolan and Moré's ratios, from a row for each problem. Infinity stands for unsolved."""
    times = np.maximum(times, RESOLUTION)
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(times), times / times.min(axis=1, keepdims=True), np.inf)


def signed_rank_p(differences: ArrayLike) -> float:
    """The two-sided p of Wilcoxon's signed-rank test. Zero differences are dropped."""
    from scipy.stats import wilcoxon  # slow to import, and load_runs does not need it

    # Rounding lets differences that are equal but for floating-point noise count as ties.
    rounded = np.round(np.asarray(differences, dtype=float), 12)
    nonzero = rounded[rounded != 0]
    return float(wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0


def holm(p_values: Sequence[float], family: int) -> Floats:
    """Holm's correction, for p-values out of a family of that many tests."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=float)[order] * (family - np.arange(len(order)))
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted
