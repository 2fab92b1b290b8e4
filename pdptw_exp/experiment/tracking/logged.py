"""Which runs MLflow holds, and what is added to them later. This file does not import MLflow."""

import hashlib
import json
import math
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

KEY, FINISHED_AT, REVIEW = "pdptw.key", "pdptw.finished_at", "pdptw.review"
PROOF = "proof"
OPTIONAL_TAGS = (REVIEW, "status", PROOF)

_TAG = "(SELECT value FROM tags WHERE run_uuid = runs.run_uuid AND key = '{}')"
_QUERY = f"""
SELECT runs.experiment_id, runs.run_uuid, runs.name, own.value, finished.value,
{", ".join(map(_TAG.format, OPTIONAL_TAGS))}
FROM runs JOIN experiments USING (experiment_id)
JOIN tags own ON own.run_uuid = runs.run_uuid AND own.key = '{KEY}'
JOIN tags finished ON finished.run_uuid = runs.run_uuid AND finished.key = '{FINISHED_AT}'
WHERE runs.lifecycle_stage = 'active' AND experiments.lifecycle_stage = 'active'
AND runs.status = 'FINISHED' AND (:hash IS NULL OR {_TAG.format("instance_hash")} = :hash)
"""


class LoggedRun(NamedTuple):
    """``review`` is the digest of the last review that it was given."""

    experiment: str
    run: str
    name: str
    key: str
    finished_at: str
    review: str | None
    status: str | None
    proof: str | None


@dataclass(frozen=True)
class Review:
    """Tags and metrics that depend on other runs or on published values, and so may change.

    ``lifted_limits`` are the options that were ``inf``, where the record holds null. A report's
    review has a ``basis``: the digest of the one that the run would get without its options.
    """

    finished_at: str
    tags: Mapping[str, str]
    metrics: Mapping[str, float]
    lifted_limits: Mapping[str, float]
    basis: str | None = None

    @property
    def digest(self) -> str:
        content = json.dumps([self.tags, self.metrics], sort_keys=True)
        own = hashlib.sha256(content.encode()).hexdigest()[:16]
        return own if self.basis in (None, own) else f"{self.basis} {own}"

    def is_shown_by(self, run: LoggedRun) -> bool:
        """What a report's options have added stands until its basis changes, or the next report."""
        if run.review == self.digest:
            return run.proof == self.tags.get(PROOF)
        return self.basis is None and (run.review or "").startswith(f"{self.digest} ")


class Summary(NamedTuple):
    """A row of a report's summary."""

    name: str
    tags: Mapping[str, str]
    metrics: Mapping[str, float]


def read_logged(database: Path, instance_hash: str | None = None) -> list[LoggedRun]:
    """Straight from an SQLite store: MLflow's search would load every value of every run."""
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True, timeout=60)) as store:
        rows = store.execute(_QUERY, {"hash": instance_hash})
        return [LoggedRun(str(first), *rest) for first, *rest in rows]


def in_percent(gaps: Mapping[str, float | None]) -> dict[str, float]:
    """For MLflow's table, which cuts 3.2354e-7 down to "3.2354...". An open gap is never 0."""
    return {
        f"{name}_percent": math.copysign(max(round(100 * abs(gap), 6), 1e-6), gap) if gap else 0.0
        for name, gap in gaps.items()
        if gap is not None and math.isfinite(gap)
    }
