"""The report's audit, for records that are at hand."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from .analysis.audit import audit
from .analysis.published import published_values
from .experiment.naming import instance_label, uses_solver


def contradictions(records: Iterable[Mapping[str, Any]], published: bool) -> dict[str, str]:
    """By key, why a run's claim cannot be true beside the others, and the published values."""
    rows = list(map(_row, records))
    if not rows:
        return {}
    values = published_values()
    found = audit(pd.DataFrame(rows), values if published else values.iloc[:0])
    return {each.key: each.message for each in found}


def _row(record: Mapping[str, Any]) -> dict[str, Any]:
    return {name: math.nan if value is None else value for name, value in record.items()} | {
        "instance_label": instance_label(record["instance"], record["config"]),
        "uses_solver": uses_solver(record),
    }
