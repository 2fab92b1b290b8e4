"""The data from which the page draws a single run: its facts, plan, routes and bounds over time."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.plan_files import PLAN, SCHEDULE, schedules_of
from ..experiment.record import WHY_BELOW_LP, instance_path, is_below_lp, read_record, record_path
from ..formats import read_instance
from ..formats.plan import plan_text, schedule_csv
from ..plotting.style import colour
from ..problem.errors import InputError
from .columns import OF_A_RUN, rule_cost_columns
from .runs import Study
from .statistics import Floats
from .table import Column, Table, decimal, whole

_FACTS = (
    *(OF_A_RUN[key] for key in ("lp_bound", "root_bound", "root_seconds", "certified_bound")),
    *(OF_A_RUN[key] for key in ("distance", "distance_bound")),
    Column("rules", "Rules"),
    Column("published", "Published", decimal),
    Column("published_status", "Published as"),
    Column("published_bound", "Published bound", decimal),
    Column("published_vehicles", "Published vehicles", whole),
    Column("published_distance", "Published distance", decimal),
    OF_A_RUN["published_distance_gap"],
    Column("best_found", "Best found", decimal),
    Column("experiment", "Experiment"),
    Column("path", "File"),
)
_COLOURS = 200
_POINTS_ON_A_PAGE = 200_000
_LEAST_POINTS, _MOST_POINTS = 20, 1000
_STOPS_ON_A_PAGE = 50_000


def run_views(study: Study, runs: Table, mlflow_pages: Mapping[str, str]) -> dict[str, Any]:
    """``runs`` of the result has an entry for each row of the table of runs."""
    frame = runs.frame
    # Many runs find the same routes, which are stored once.
    route_numbers, routes = pd.factorize(frame["routes"])
    most = int(np.clip(_POINTS_ON_A_PAGE // len(frame), _LEAST_POINTS, _MOST_POINTS))
    plans = _plans_by_run(study.output_dir, frame)
    plan_numbers, plan_files = pd.factorize(frame["key"].map(plans.get))
    drawing_numbers, drawings = pd.factorize(frame["key"].map(lambda k: study.sketches[k].drawing))
    facts = replace(runs, frame=frame.assign(path=frame["instance_options"].map(_path)))
    columns = [*rule_cost_columns(frame), *_FACTS]
    fields = {
        "plan": plan_numbers.tolist(),
        "key": frame["key"].tolist(),
        "drawing": drawing_numbers.tolist(),
        "leftOut": frame["left_out"].tolist(),
        "remarks": _remarks(study.contradictions, frame),
        "routes": route_numbers.tolist(),
        "curve": [_curve(points, most) for points in frame["trajectory"]],
        "levels": _plain(frame[["published", "lp_bound"]].to_numpy(float)),
        "facts": list(zip(*map(facts.texts, columns), strict=True)),
        "mlflow": [mlflow_pages.get(key) for key in frame["key"]],
    }
    return {
        "fields": list(fields),
        "runs": list(zip(*fields.values(), strict=True)),
        "headings": [column.heading for column in columns],
        "routes": list(routes),
        "plans": list(plan_files),
        "drawings": list(drawings),
        "colours": [colour(route) for route in range(_COLOURS)],
    }


def _path(options: Mapping[str, Any]) -> str | None:
    """Only its end, as reports are passed on."""
    path = options.get("instance.path")
    return None if path is None else "/".join(PureWindowsPath(str(path)).parts[-2:])


def _remarks(contradictions: Mapping[str, str], runs: pd.DataFrame) -> list[list[str]]:
    below = is_below_lp(runs["bound"], runs["lp_bound"])
    why = f"The bound is below the LP bound. {WHY_BELOW_LP}"
    stale = "A later run was made on another instance of this name. Its file may have been edited."
    return [
        [*filter(None, (contradictions.get(key), stale * is_older, message, why * is_below))]
        for key, is_older, message, is_below in zip(
            runs["key"], runs["is_outdated"], runs["message"].fillna(""), below, strict=True
        )
    ]


def _curve(points: Floats, most: int) -> tuple[int, str]:
    """How many points are left out, and the others as JSON. What is left out only delays a step."""
    known = points[~np.isnan(points[:, 1:]).all(axis=1)]
    if (dropped := max(len(known) - most, 0)) > 0:
        known = known[np.arange(most) * (len(known) - 1) // (most - 1)]
    # Digits that no picture shows would double the page.
    is_tiny = 0 < np.fmax.reduce(known[:, 1:], axis=None, initial=0.0) < 100
    values = _plain((known if is_tiny else known.round(3)).ravel())
    return dropped, json.dumps(values, separators=(",", ":"))


def _plain(values: Floats) -> list[Any]:
    """As JSON holds them."""
    unknown = np.isnan(values)
    return np.where(unknown, np.array(None), values).tolist() if unknown.any() else values.tolist()


def _plans_by_run(output_dir: Path, runs: pd.DataFrame) -> dict[str, tuple[str, str]]:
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
