"""The table of scenarios, as the console and the report show it."""

import pandas as pd

from ...experiment.naming import typed
from ..table import UNKNOWN, Column, Table, decimal, percent, significant, whole
from .rows import Scenarios

_SERVICE = (
    Column("mean_ride", "time", significant, "Mean ride"),
    Column("mean_ride_ratio", "ratio", decimal, "Mean ride"),
    Column("longest_ride", "time", significant, "Longest ride"),
    Column("longest_ride_ratio", "ratio", decimal, "Longest ride"),
    Column("waiting_aboard", "Waiting aboard", significant),
    Column("left_out", "Left out", whole),
)


def scenario_tables(found: Scenarios) -> list[Table]:
    """One of costs and one of service, as both together would not fit a page."""
    frame = found.frame.copy()
    for option in found.options:
        frame[option] = [shown(value) for value in frame[option]]
    frame["proven"] = list(map(_range, frame["least_change"], frame["most_change"]))
    is_open = frame["cost"].notna() & (frame["status"] != "optimal")
    naming = [
        Column(key, heading)
        for key, heading in (
            ("instance", "Instance"),
            *((option, short_name(option)) for option in found.options),
            ("configuration", "Configuration"),
            ("seed", "Seed"),
        )
        if frame[key].nunique() > 1 or key in found.options
    ]
    costs = [
        Column("status", "Status"),
        Column("cost", "Cost", decimal),
        Column("change", "Change", _signed),
        Column("vehicles", "Vehicles", whole),
        Column("distance", "Distance", decimal),
    ]
    has_range = is_open.any() and frame["bound"].notna().any()
    if has_range:
        costs += [Column("gap", "Gap (%)", percent), Column("proven", "Change of the optimum")]
    names = frame["instance"].unique()
    of = f" of {names[0]}" if len(names) == 1 else ""
    remarks = ["The change is in cost, from the base with the same configuration and seed."]
    if is_open.any():
        remarks.append("Where a run is not optimal, a change may be noise of the search.")
    if has_range:
        remarks.append("The bounds prove only that the optimum changes within the range shown.")
    caption = " ".join([*remarks, *found.notes])
    service = (
        "Each ratio is to the direct drive. Waiting aboard is the total time for which vehicles "
        "wait or pause with someone aboard. Times are those of the plan's schedule, which starts "
        "each stop as early as it can, and plans of equal cost may differ in them."
    )
    opens = {"status": list(frame["key"])}
    signs = {"status": [" (base)" * is_base for is_base in frame["is_base"]]}
    return [
        Table("scenarios", f"Scenarios{of}", caption, [*naming, *costs], frame, opens, signs),
        Table("service", "Service by scenario", service, [*naming, *_SERVICE], frame),
    ]


def short_name(option: str) -> str:
    """Without its group, unless it would then pass for a result."""
    name = option.removeprefix("instance.")
    return option if name in ("vehicles", "distance") else name


def shown(value: object) -> str:
    return "not set" if pd.isna(value) else typed(value)


def _signed(value: float) -> str:
    return f"{value:+z.2f}"


def _range(least: float, most: float) -> str:
    if pd.isna(least) and pd.isna(most):
        return UNKNOWN
    if pd.isna(least) or pd.isna(most):
        return f"at most {_signed(most)}" if pd.isna(least) else f"at least {_signed(least)}"
    return " to ".join(dict.fromkeys(map(_signed, (least, most))))
