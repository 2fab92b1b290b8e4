"""The columns of an experiment's table in the UI, which MLflow keeps in a tag."""

import json
from contextlib import suppress

from . import VIEW

VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"

_NAME, _CREATED = "attributes.`Run Name`", "runDateAndNestInfo"
_WIDTHS = {
    "tags.`status`": 110,
    "tags.`proof`": 100,
    "metrics.`objective`": 105,
    "metrics.`bound`": 105,
    "metrics.`gap_percent`": 120,
    "metrics.`seconds_total`": 125,
    "metrics.`published_gap_percent`": 185,
    "metrics.`solution_gap_percent`": 180,
    "metrics.`vehicles`": 95,
    "metrics.`vehicles_bound`": 135,
    "metrics.`distance`": 100,
    "metrics.`distance_bound`": 135,
    "metrics.`distance_gap_percent`": 175,
    "metrics.`lp_bound`": 105,
    "metrics.`root_bound`": 115,
    "metrics.`certified_bound`": 140,
    "metrics.`nodes`": 85,
    "metrics.`primal_integral`": 140,
    "metrics.`time_to_target`": 140,
    "metrics.`published`": 105,
    "metrics.`requests`": 95,
    "metrics.`gap`": 190,  # room for an exponent
    "params.`formulation`": 140,
    "params.`solver`": 80,
    "tags.`environment.plugin_commit`": 215,
    "tags.`instance`": 260,
    "params.`seed`": 75,
    "params.`limits.time`": 110,
    "tags.`options`": 800,
    "tags.`note`": 900,
}
_SUMMARY_WIDTHS = {
    "tags.`machine`": 100,
    "metrics.`runs`": 75,
    "metrics.`solved`": 85,
    "metrics.`sgm_seconds`": 130,
    "metrics.`mean_gap_percent`": 160,
    "metrics.`best_solution_gap_percent`": 215,
    "metrics.`mean_solution_gap_percent`": 220,
    "metrics.`mean_vehicles`": 135,
    "metrics.`mean_primal_integral`": 180,
    "metrics.`reached_target`": 140,
    "metrics.`sgm_time_to_target`": 170,
    "tags.`target`": 80,
    "tags.`setting`": 200,
    "tags.`configuration`": 600,
}
_EARLIER = {"metrics.`distance_gap`", "params.`instance`"}


def view(longest_name: int = 50) -> str:
    """Names end in what tells them apart, so their column fits the longest, within reason."""
    return _state(min(max(6 * longest_name + 45, 200), 560), _WIDTHS)


def summary_view() -> str:
    return _state(260, _SUMMARY_WIDTHS)


def _state(name_width: int, columns: dict[str, int]) -> str:
    widths = {_NAME: name_width, _CREATED: 90, **columns}
    state = {"selectedColumns": list(columns), "columnOrder": list(widths), "columnWidths": widths}
    return json.dumps(state)


def is_replaceable(saved: str | None) -> bool:
    """Whether it is this release's view or an earlier one's. A user's own has more keys."""
    with suppress(ValueError, LookupError, TypeError):
        state = json.loads(saved or "")
        has_own_columns = set(state["selectedColumns"]) <= {*_WIDTHS, *_EARLIER}
        return has_own_columns and set(state) <= set(json.loads(view()))
    return saved is None


def needs_view(saved: str | None) -> bool:
    return saved is None or (
        is_replaceable(saved) and json.loads(saved)["selectedColumns"] != list(_WIDTHS)
    )
