"""Lays out a row for each job and a group of columns for each configuration, as papers do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..names import natural_order
from .comparison import JOB, configurations
from .table import OTHER_MACHINE, Column, Table, decimal, tally

_EFFORT = {"nodes", "seconds_total", "cpu_seconds"}
_TIMED = {"seconds_total", "cpu_seconds"}
_SOLUTION = {"objective", "mean_objective", "vehicles", "distance", "extra_vehicles"}
_SOLUTION |= {"solution_gap", "mean_solution_gap", "published_gap", "published_distance_gap"}
_SOLUTION |= {"extra_distance", "primal_integral", "time_to_target"}
_GAPS = {"gap", "lp_gap", "root_gap", "bound_gap", "primal_dual_integral"}
_BOUNDS = {"bound", "lp_bound", "root_bound", "certified_bound", "vehicles_bound"}
_ROUNDING = {"objective": "rounding", "mean_objective": "rounding"}
_ROUNDING |= {"bound": "bound_rounding", "distance": "distance_rounding"}
_FLAGS = ["solved", "has_solution", "other_machine", "has_vehicle_cost"]
_NOT_AVERAGED = {"instance_label", "seed", "requests"}
_ALL = ""


def side_by_side(
    jobs: Table,
    runs: pd.DataFrame,
    shown: Mapping[str, Sequence[Column]],
    stored: Sequence[Column] = (),
) -> Table:
    """As ``joined``, with the best of each row in bold, and each class's means."""
    table = joined(jobs, _with_best(runs, shown), shown, stored)
    classes = runs.drop_duplicates(JOB).set_index(JOB)["instance_class"][jobs.frame.index]
    groups = [name for name, size in classes.value_counts().items() if size > 1]
    groups = [*sorted(groups, key=natural_order), *[_ALL] * (classes.nunique() > 1)]
    if not groups:
        return table
    members = {group: classes.index[(classes == group) | (group == _ALL)] for group in groups}
    facts = [c.key for c in jobs.columns if c.key not in _NOT_AVERAGED]
    frame = pd.DataFrame(
        [jobs.frame.loc[own, facts].mean(skipna=False) for own in members.values()],
        pd.MultiIndex.from_product([groups, [0]], names=JOB),
    )
    frame["instance_label"] = [f"Mean {group or 'of all'}" for group in groups]
    means = joined(
        replace(jobs, frame=frame), _with_best(_mean_runs(runs, members, shown), shown), shown
    )
    columns = [replace(c, style=decimal) if c.style is tally else c for c in table.columns]
    frame = means.frame.drop(columns="seed")
    means = replace(means, columns=columns, frame=frame, classes=groups, opens={})
    return replace(table, classes=classes.tolist(), means=means)


def joined(
    jobs: Table,
    runs: pd.DataFrame,
    shown: Mapping[str, Sequence[Column]],
    stored: Sequence[Column] = (),
) -> Table:
    """Adds the ``shown`` columns of each configuration to the jobs. The ``stored`` are for CSV.

    In the runs, ``sign KEY`` and ``best KEY`` say how to mark the column KEY.
    """
    frames, columns = [jobs.frame], list(jobs.columns)
    opens, signs, bold = {}, {}, {}
    for name in configurations(runs):
        own = runs[runs["configuration"] == name].set_index(JOB, drop=False)
        group = name + OTHER_MACHINE * bool(own["other_machine"].any())
        printed = [_as_printed(column, own) for column in shown[name]]
        own = own.reindex(jobs.frame.index)
        keys = list(dict.fromkeys(column.key for column in (*stored, *printed)))
        frames.append(own[keys].add_prefix(f"{name}: "))
        columns += [replace(c, key=f"{name}: {c.key}", group=group) for c in printed]
        for key in (column.key for column in printed):
            if f"sign {key}" in own:
                signs[f"{name}: {key}"] = own[f"sign {key}"].fillna("").tolist()
            if f"best {key}" in own:
                bold[f"{name}: {key}"] = own[f"best {key}"].eq(True).tolist()
        if printed:
            links = own["key"].mask(own["other_machine"].eq(True))
            opens[f"{name}: {printed[0].key}"] = links.tolist()
    frame = pd.concat(frames, axis=1).reset_index()
    return replace(jobs, columns=columns, frame=frame, opens=opens, signs=signs, bold=bold)


def _as_printed(column: Column, runs: pd.DataFrame) -> Column:
    """A paper's 31119 must not be quoted as 31119.00."""
    if column.key in _ROUNDING:
        finest = runs[_ROUNDING[column.key]].where(lambda rounding: rounding > 0).min()
        if finest > 0.006:
            return replace(column, style=f"{{:.{int(finest < 0.06)}f}}".format)
    return column


def _with_best(runs: pd.DataFrame, shown: Mapping[str, Sequence[Column]]) -> pd.DataFrame:
    runs = runs.reset_index(drop=True)
    columns = {column.key: column for own in shown.values() for column in own}
    for key in columns.keys() & (_EFFORT | _SOLUTION | _GAPS | _BOUNDS):
        rivals = [name for name, own in shown.items() if key in (column.key for column in own)]
        runs[f"best {key}"] = _is_best(runs[runs["configuration"].isin(rivals)], columns[key])
    return runs


def _is_best(runs: pd.DataFrame, column: Column) -> pd.Series:
    """Whether a run has its job's best value, or one that is the same as far as it is printed."""
    key, job = column.key, [runs[name] for name in JOB]
    may_win = pd.Series(True, runs.index)
    if key in _EFFORT:  # a run that gives up is not the fastest
        may_win = runs["solved"]
    elif key in _SOLUTION:
        may_win = runs["has_solution"]
    if key == "distance":  # nor is one the shortest that pays for more vehicles
        fewest = runs["vehicles"].where(may_win).groupby(job).transform("min")
        may_win = may_win & ~(runs["has_vehicle_cost"] & (runs["vehicles"] > fewest))
    sign = -1 if key in _BOUNDS else 1
    values = sign * runs[key].mask(runs["other_machine"] & (key in _TIMED))
    # A rival that has found nothing is beaten, but one whose bound or effort is unknown is not.
    has_rival = values.groupby(job).transform("size" if key in _SOLUTION else "count") > 1
    values = values.where(may_win & has_rival)
    rounding = runs[_ROUNDING[key]] if key in _ROUNDING else 0.0
    best = (values + rounding).groupby(job).transform("min")
    is_shown_alike = (sign * values).map(column.show) == (sign * best).map(column.show)
    return values.notna() & ((values - rounding <= best) | is_shown_alike)


def _mean_runs(
    runs: pd.DataFrame, members: Mapping[str, pd.Index], shown: Mapping[str, Sequence[Column]]
) -> pd.DataFrame:
    """A mean over only some of the jobs would flatter, and so is left unknown."""
    numbers = {column.key for own in shown.values() for column in own if column.style}
    texts = {column.key for own in shown.values() for column in own} - numbers
    numbers |= {*_ROUNDING.values(), "vehicles"}
    stars = [name for name in runs if name.startswith("sign ")]
    rows = []
    for name, each in runs.set_index(JOB, drop=False).groupby("configuration"):
        for group, jobs in members.items():
            own = each[each.index.isin(jobs)]
            row = {"configuration": name, "instance_hash": group, "key": None}
            row |= dict(own[list(numbers)].reindex(jobs).astype(float).mean(skipna=False))
            row |= dict(own[_FLAGS].all()) | {"other_machine": each["other_machine"].any()}
            row |= dict.fromkeys(texts - row.keys(), "")
            row |= {sign: "*" * ("*" in "".join(own[sign])) for sign in stars}
            row["status"] = f"{own['solved'].sum()} of {len(jobs)}"
            rows.append(row | {"seed": 0, "configuration_order": each["configuration_order"].min()})
    return pd.DataFrame(rows)
