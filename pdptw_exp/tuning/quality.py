"""How good the solutions of some runs are, and how soon they came: the report's measures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..analysis.published import published_values
from ..analysis.reading import trajectory_of
from ..analysis.statistics import (
    TIME_SHIFT,
    primal_integral,
    shifted_geometric_mean,
    time_to_target,
)
from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.record import Record

MEASURES = ("solution_gap", "primal_integral", "time_to_target")

Problem = tuple[str | None, str | None]
"""An instance's hash, and that of its rules."""


@dataclass(frozen=True)
class Quality:
    """Means over the runs, of which ``found`` have a solution. ``measure`` is the one that ranks.

    A run without a solution has a gap of 100%, and one that misses the target is charged the limit.
    """

    measure: str
    found: int
    solution_gap: float
    vehicles: float
    primal_integral: float
    time_to_target: float

    @property
    def value(self) -> float:
        return float(getattr(self, self.measure))


@dataclass(frozen=True)
class Yardstick:
    """``target`` is a gap to the ``best_known`` values."""

    measure: str
    target: float
    best_known: dict[Problem, float]

    def quality(self, records: list[Record], limit: float) -> Quality:
        """What a run found in more time than ``limit`` allows does not count."""
        rows = [self._measures(record, limit) for record in records]
        gaps, integrals, times = np.array(rows).T
        vehicles = [record["vehicles"] for record in records]
        return Quality(
            self.measure,
            int(np.isfinite(gaps).sum()),
            float(np.nan_to_num(gaps, nan=1.0).mean()),
            float(np.array(vehicles, dtype=float).mean()),
            float(integrals.mean()),
            shifted_geometric_mean(times, TIME_SHIFT),
        )

    def _measures(self, record: Record, limit: float) -> tuple[float, float, float]:
        best = self.best_known.get(_problem(record), math.nan)
        points = trajectory_of(record)
        if record["config"]["limits.time"] > limit:
            points = points[points[:, 0] <= limit]
        cost = points[-1, 1] if len(points) else math.nan
        gap = 0.0 if cost <= best + OPTIMALITY_TOLERANCE else (cost - best) / (best or cost)
        reached = time_to_target(points, best * (1 + self.target))
        return gap, primal_integral(points, best, limit), float(np.fmin(reached, limit))


def best_known(records: Iterable[Record]) -> dict[Problem, float]:
    """As in the report, a checked solution that rounds to a published value takes its place."""
    found: dict[Problem, float] = {}
    for record in records:
        if record["objective"] is not None and record["status"] != "invalid":
            problem = _problem(record)
            found[problem] = min(record["objective"], found.get(problem, math.inf))
    published = published_values()
    for digest, value, rounding in published[["objective", "rounding"]].itertuples():
        if found.get((digest, None), math.inf) > value + rounding + OPTIMALITY_TOLERANCE:
            found[digest, None] = value
    return found


def _problem(record: Record) -> Problem:
    return record["instance_hash"], record["rules_hash"]
