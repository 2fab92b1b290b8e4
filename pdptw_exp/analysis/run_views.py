"""The data from which the page draws a single run: its facts, routes and bounds over time."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.record import WHY_BELOW_LP, is_below_lp
from ..plotting.style import colour
from .columns import OF_A_RUN
from .plans import plans_by_run
from .runs import Study
from .statistics import Floats
from .table import Column, Table, decimal, whole

_FACTS = (
    *(OF_A_RUN[key] for key in ("lp_bound", "root_bound", "root_seconds")),
    *(OF_A_RUN[key] for key in ("distance", "distance_bound")),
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


def run_views(study: Study, runs: Table, mlflow_pages: Mapping[str, str]) -> dict[str, Any]:
    """``runs`` of the result has an entry for each row of the table of runs."""
    frame = runs.frame
    # Many runs find the same routes, which are stored once.
    route_numbers, routes = pd.factorize(frame["routes"])
    most = int(np.clip(_POINTS_ON_A_PAGE // len(frame), _LEAST_POINTS, _MOST_POINTS))
    plans = plans_by_run(study.output_dir, frame)
    plan_numbers, plan_files = pd.factorize(frame["key"].map(plans.get))
    drawing_numbers, drawings = pd.factorize(frame["key"].map(lambda k: study.sketches[k].drawing))
    facts = replace(runs, frame=frame.assign(path=frame["instance_options"].map(_path)))
    fields = {
        "plan": plan_numbers.tolist(),
        "key": frame["key"].tolist(),
        "drawing": drawing_numbers.tolist(),
        "leftOut": frame["left_out"].tolist(),
        "remarks": _remarks(study, frame),
        "routes": route_numbers.tolist(),
        "curve": [_curve(points, most) for points in frame["trajectory"]],
        "levels": _plain(frame[["published", "lp_bound"]].to_numpy(float)),
        "facts": list(zip(*map(facts.texts, _FACTS), strict=True)),
        "mlflow": [mlflow_pages.get(key) for key in frame["key"]],
    }
    return {
        "fields": list(fields),
        "runs": list(zip(*fields.values(), strict=True)),
        "headings": [column.heading for column in _FACTS],
        "routes": list(routes),
        "plans": list(plan_files),
        "drawings": list(drawings),
        "colours": [colour(route) for route in range(_COLOURS)],
    }


def _path(options: Mapping[str, Any]) -> str | None:
    """Only its end, as reports are passed on."""
    path = options.get("instance.path")
    return None if path is None else "/".join(PureWindowsPath(str(path)).parts[-2:])


def _remarks(study: Study, runs: pd.DataFrame) -> list[list[str]]:
    contradictions = {found.key: found.message for found in study.contradictions}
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
