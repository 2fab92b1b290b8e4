"""The plans that the page holds: each as text, and as ``schedule.csv``."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..experiment.plan_files import PLAN, SCHEDULE, schedules_of
from ..experiment.record import instance_path, read_record, record_path
from ..formats import read_instance
from ..formats.plan import plan_text, schedule_csv
from ..problem.errors import InputError

_STOPS_ON_A_PAGE = 50_000


def plans_by_run(output_dir: Path, runs: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The plans of all runs, or of the latest ones if all would make the page too large."""
    runs = runs[runs["routes"].notna()].sort_values("finished_at", ascending=False)
    runs = runs[2 * runs["requests"].fillna(0).cumsum() <= _STOPS_ON_A_PAGE]
    plans = {}
    for key, left_out in zip(runs["key"], runs["left_out"], strict=True):
        # Older releases stored none, or none that shows what was left out.
        files = _stored(record_path(output_dir, key).parent)
        if files is None or left_out:
            files = _written_anew(output_dir, key) or files
        if files is not None:
            plans[key] = files
    return plans


def _stored(folder: Path) -> tuple[str, str] | None:
    with suppress(OSError):
        text, table = ((folder / name).read_bytes() for name in (PLAN, SCHEDULE))
        return text.decode(errors="replace"), table.decode(errors="replace")
    return None


def _written_anew(output_dir: Path, key: str) -> tuple[str, str] | None:
    """None if the run's instance is missing, or does not fit its routes."""
    with suppress(InputError, ArithmeticError, LookupError, TypeError, ValueError):
        record = read_record(record_path(output_dir, key))
        instance, schedules = read_instance(instance_path(output_dir, key)), schedules_of(record)
        text = plan_text(instance, schedules, record["unserved"] or ())
        return text, schedule_csv(instance, schedules).decode()
    return None
