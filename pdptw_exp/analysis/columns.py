"""The columns that a table may show of a run, and the names by which a user asks for them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import pandas as pd

from ..experiment.naming import typed
from ..experiment.record import FIELDS
from ..problem.errors import InputError
from .reading import NESTED
from .table import Column, decimal, fine_percent, percent, significant, tally, whole

OF_A_RUN = {
    column.key: column
    for column in (
        Column("status", "Status"),
        Column("objective", "Objective", decimal),
        Column("bound", "Bound", decimal),
        Column("lp_bound", "LP bound", decimal),
        Column("root_bound", "Root bound", decimal),
        Column("certified_bound", "Certified bound", decimal),
        Column("proof", "Proof"),
        Column("gap", "Gap (%)", percent),
        Column("lp_gap", "LP gap (%)", percent),
        Column("root_gap", "Root gap (%)", percent),
        Column("bound_gap", "Bound gap (%)", percent),
        Column("solution_gap", "To best known (%)", fine_percent),
        Column("published_gap", "To published (%)", percent),
        Column("published_distance_gap", "To published dist. (%)", percent),
        Column("vehicles", "Vehicles", tally),
        Column("extra_vehicles", "Extra vehicles", tally),
        Column("extra_distance", "Extra dist. (%)", percent),
        Column("vehicles_bound", "Veh. bound", tally),
        Column("distance", "Distance", decimal),
        Column("distance_bound", "Dist. bound", decimal),
        Column("distance_gap", "Dist. gap (%)", percent),
        Column("nodes", "Nodes", whole),
        Column("rows", "Rows", whole),
        Column("columns", "Columns", whole),
        Column("nonzeros", "Nonzeros", whole),
        Column("seconds_total", "Time (s)", decimal),
        Column("root_seconds", "Root (s)", decimal),
        Column("cpu_seconds", "CPU (s)", decimal),
        Column("primal_dual_integral", "PDI (s)", decimal),
        Column("primal_integral", "PI (s)", significant),
        Column("time_to_target", "To target (s)", decimal),
        Column("peak_memory_mb", "Memory (MB)", whole),
        Column("seed", "Seed", typed),
    )
}
DEFAULT = ("status", "objective", "bound", "lp_bound", "gap", "nodes", "vehicles", "seconds_total")

_OF_A_HEURISTIC = ("objective", "solution_gap", "vehicles", "primal_integral", "time_to_target")
_DETAILS, _SECONDS, _RULE_COSTS = "details.", "seconds_", "rule_costs."


def choose_columns(names: Iterable[str], runs: pd.DataFrame) -> list[Column]:
    """A record's field goes before a key of ``details``, which ``details.NAME`` always means."""
    known = [key for key in runs if key not in NESTED]
    keys = [_key(name, known) for name in map(str.strip, names) if name]
    if not keys:
        raise InputError(f"--columns names no column: the default is {','.join(DEFAULT)}")
    return [_column(key, runs[key]) for key in dict.fromkeys(keys)]


def columns_of(runs: pd.DataFrame, chosen: Sequence[Column], is_default: bool) -> list[Column]:
    """Those of one configuration. A heuristic has its own defaults, and a paper has only some."""
    is_quoted = bool(runs["other_machine"].any())
    has_only_distance = is_quoted and (runs["distance"].notna() & runs["objective"].isna()).any()
    if is_default and (runs["is_heuristic"].any() or has_only_distance):
        keys = [*_OF_A_HEURISTIC, *["nodes", "seconds_total"] * is_quoted]
        if runs["has_vehicle_cost"].any() or has_only_distance:
            keys.insert(keys.index("vehicles") + 1, "distance")
        costs = [column for column in chosen if column.key.startswith(_RULE_COSTS)]
        chosen = [OF_A_RUN[keys[0]], *costs, *(OF_A_RUN[key] for key in keys[1:])]
    if is_quoted:
        return [column for column in chosen if runs[column.key].notna().any()]
    return list(chosen)


def rule_cost_columns(runs: pd.DataFrame) -> list[Column]:
    """One for each rule that has a cost in some of these runs."""
    keys = (key for key in sorted(runs) if key.startswith(_RULE_COSTS))
    return [_column(key, runs[key]) for key in keys if runs[key].notna().any()]


def _key(name: str, known: list[str]) -> str:
    field = {"seconds": "seconds_total", "experiments": "experiment"}.get(name, name)
    for key in (field, field.replace("seconds.", _SECONDS, 1), _DETAILS + name):
        if key in known:
            return key
    details = sorted(key.removeprefix(_DETAILS) for key in known if key.startswith(_DETAILS))
    stages = [key.replace(_SECONDS, "seconds.") for key in known if key.startswith(_SECONDS)]
    usual = [key for key in OF_A_RUN if not key.startswith(_SECONDS)] + stages
    problem = f"no run has a column {name!r}."
    if name in FIELDS and name != "schema":
        problem = f"{name!r} holds more than one value."
    elif close := get_close_matches(name.lower(), [*usual, *details, *known], n=1):
        problem += f" Did you mean {close[0]}?"
    raise InputError(
        f"--columns: {problem} Choose from the record's fields and measures, such as "
        f"{', '.join(usual)}; or from these runs' details: {', '.join(details) or 'they have none'}"
    )


def _column(key: str, values: pd.Series) -> Column:
    if key in OF_A_RUN:
        return OF_A_RUN[key]
    if key.startswith(_SECONDS):
        return Column(key, f"{key.removeprefix(_SECONDS)} (s)", decimal)
    if key.startswith(_RULE_COSTS):
        return Column(key, f"Cost of {key.removeprefix(_RULE_COSTS)}", decimal)
    name = key.removeprefix(_DETAILS)
    if values.dtype.kind not in "fi":
        return Column(key, name)
    if key == "charged_gap":
        return Column(key, f"{name} (%)", percent)
    return Column(key, name, significant if (values.dropna() % 1).any() else whole)
