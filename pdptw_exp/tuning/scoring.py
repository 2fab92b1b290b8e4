"""How a configuration did on some instances."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from ..analysis.statistics import RESOLUTION, TIME_SHIFT, shifted_geometric_mean, signed_rank_p
from ..contracts import Limits
from ..experiment.record import Record, has_failed
from .quality import Quality, Yardstick
from .split import Case


@dataclass(frozen=True)
class Score:
    """``seconds`` is the shifted geometric mean of the charged times.

    ``fault`` names a run that was wrong or failed, or says why none could be made. With a
    ``quality``, the ranking goes by that.
    """

    solved: int
    runs: int
    seconds: float
    fault: str | None = None
    quality: Quality | None = None

    @property
    def rank(self) -> tuple[float, ...]:
        """The lowest is best. Nothing makes up for a fault, or for a run without a result."""
        is_faulty, runs = self.fault is not None, max(self.runs, 1)
        if (quality := self.quality) is None:
            return is_faulty, 1 - self.solved / runs, self.seconds
        # Trials often reach the same solutions, or all miss the target.
        return is_faulty, 1 - quality.found / runs, quality.value, quality.primal_integral

    @property
    def loss(self) -> float:
        """One number in the order of ``rank``, for the sampler."""
        _, lacking, value, *ties = self.rank
        return math.inf if self.fault else 1e6 * lacking + math.log1p(value + 1e-12 * sum(ties))


@dataclass(frozen=True)
class Judge:
    """Scores every run by the default limits, so that a trial cannot gain by changing them.

    ``contradicted`` says, by key, why a run's claim cannot be true. With a ``yardstick``, runs are
    ranked by the quality of their solutions.
    """

    limits: Limits
    contradicted: Mapping[str, str]
    yardstick: Yardstick | None = None

    def score(self, records: list[Record]) -> Score:
        seconds = shifted_geometric_mean([self._charge(each) for each in records], TIME_SHIFT)
        fault = next(filter(None, map(self._fault, records)), None)
        quality = self.yardstick.quality(records, self.limits.time) if self.yardstick else None
        return Score(sum(map(self._is_solved, records)), len(records), seconds, fault, quality)

    def differences(self, one: list[Record], other: list[Record], cases: list[Case]) -> list[float]:
        """For each draw, the difference of their gaps, or else of their times' logarithms."""
        draws: dict[Hashable, set[str | None]] = {}
        for case in cases:
            draws.setdefault(case.draw, set()).add(case.hash)

        def value(records: list[Record], hashes: set[str | None]) -> float:
            score = self.score([record for record in records if record["instance_hash"] in hashes])
            if (quality := score.quality) is None:
                return math.log(score.seconds + TIME_SHIFT)
            if quality.measure == "solution_gap":
                return quality.value
            shift = RESOLUTION if quality.measure == "primal_integral" else TIME_SHIFT
            return math.log(quality.value + shift)

        return [value(one, hashes) - value(other, hashes) for hashes in draws.values()]

    def _fault(self, record: Record) -> str | None:
        if has_failed(record):
            return f"{record['instance']}: {record['status']}: {record['message']}"
        return self.contradicted.get(record["key"])

    def _is_solved(self, record: Record) -> bool:
        gap = math.inf if record["gap"] is None else record["gap"]
        is_closed = record["status"] in ("optimal", "infeasible") or gap <= self.limits.gap
        has_more_time = record["config"]["limits.time"] > self.limits.time
        is_late = has_more_time and (record["seconds"]["total"] or 0) > self.limits.time
        return is_closed and not is_late and self._fault(record) is None

    def _charge(self, record: Record) -> float:
        """An unsolved run costs the limit, and up to as much again for its gap."""
        if self._is_solved(record):
            return record["seconds"]["total"] or 0.0
        gap = 1.0 if record["gap"] is None or self._fault(record) else record["gap"]
        return self.limits.time * (1 + min(gap, 1.0))


def p_of_a_gain(differences: list[float]) -> float:
    """The two-sided p of the signed-rank test, or 1 where most differences are losses."""
    return signed_rank_p(differences) if np.median(differences) <= 0 else 1.0
