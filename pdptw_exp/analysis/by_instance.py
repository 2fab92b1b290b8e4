"""The tables that show single runs: with configurations side by side, and as one list."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..contracts import OPTIMALITY_TOLERANCE
from .columns import OF_A_RUN
from .comparison import JOB, configurations
from .table import Column, Table, decimal, moment, whole

_INSTANCE = Column("instance_label", "Instance")
_CONFIGURATION = Column("configuration", "Configuration")
_PARTS = ("vehicles", "vehicles_bound", "distance", "distance_bound", "distance_gap")
_CLAIMS = ["bound", "lp_bound", "root_bound", "gap", "vehicles_bound", "distance_bound"]


def instances_table(runs: pd.DataFrame, published: pd.DataFrame, shown: Sequence[Column]) -> Table:
    jobs = _jobs(runs, "requests", "best_known", "best_found", "published", "published_status")
    digests = jobs.index.get_level_values("instance_hash")
    jobs["vrpsolver_seconds"] = published["vrpsolver_seconds"].reindex(digests).to_numpy()
    columns = [*_job_columns(runs), Column("requests", "n", whole)]
    caption = "Best found is the cheapest checked solution of any stored run."
    if jobs["published"].notna().any():
        columns.append(Column("published", "Published", decimal))
        caption += " Published is the optimum or best-known solution in the literature."
    columns.append(Column("best_found", "Best found", decimal))
    if jobs["vrpsolver_seconds"].notna().any():
        columns.append(Column("vrpsolver_seconds", "VRPSolver (s)", decimal))
        caption += (
            " VRPSolver's published times come from another machine (i7-12800H, CPLEX 20.1), "
            "with the optimum given as a cutoff."
        )
    keys = {column.key for column in shown}
    if keys & {"lp_bound", "lp_gap"}:
        caption += " The LP is solved apart, off the clock, so a run's bound can be below it."
    table = Table("instances", "By instance", caption, columns, jobs)
    if "status" in keys or runs["solved"].all():
        return _side_by_side(table, runs, shown)
    # Without its status, a run that failed at once would pass for the fastest.
    table = replace(table, caption=f"{caption} A star marks a run that did not solve its instance.")
    return _side_by_side(
        table, runs, shown, "seconds_total" if "seconds_total" in keys else shown[0].key
    )


def parts_table(runs: pd.DataFrame) -> Table:
    caption = (
        "No solution has fewer vehicles than their bound. None with as many vehicles as the "
        "run's own is shorter than the distance bound."
    )
    title = "Vehicles and distance by instance"
    table = Table("parts", title, caption, _job_columns(runs), _jobs(runs))
    return _side_by_side(table, runs, [OF_A_RUN[key] for key in _PARTS])


def unproven_table(runs: pd.DataFrame) -> Table:
    """The runs that are not solved, but prove something of the fleet or the distance."""
    has_part = runs[["vehicles_bound", "distance_bound"]].notna().any(axis=1)
    runs = runs[has_part & ~runs["solved"] & ~runs["contradicted"]]
    parts = [OF_A_RUN[key] for key in _PARTS]
    caption = (
        "No solution has fewer vehicles than their bound. The distance bound and gap are among "
        "solutions with as many vehicles as the run's own."
    )
    columns = [*_job_columns(runs), _CONFIGURATION, *parts]
    frame = _in_order(runs.sort_values("configuration"))
    return Table("unproven", "Runs that are not proven", caption, columns, frame)


def runs_table(runs: pd.DataFrame) -> Table:
    keys = ["seed", "status", "objective", "bound", "gap", "seconds_total"]
    keys += ["published_gap"] * bool(runs["published"].notna().any())
    keys += ["vehicles", "vehicles_bound", "distance_gap", "nodes"]
    columns = [_INSTANCE, _CONFIGURATION, *(OF_A_RUN[key] for key in keys)]
    columns.insert(2, Column("finished", "Finished"))
    runs = _as_shown(runs).assign(finished=runs["finished_at"].map(moment))
    if any(runs["left_out"]):
        runs["unserved"] = runs["left_out"].map(len).where(runs["routes"].notna())
        columns.insert(6, Column("unserved", "Left out", whole))
    frame = _in_order(runs[::-1].sort_values(["superseded", "configuration"], kind="stable"))
    caption = "Each run has its plan, its map, its schedule and its bounds over time."
    opens = {_INSTANCE.key: frame["key"].tolist()}
    return Table("runs", "Runs", caption, columns, frame, opens)


def _jobs(runs: pd.DataFrame, *facts: str) -> pd.DataFrame:
    """An instance that was solved under several names has them all."""
    named = runs.sort_values("instance_order").drop_duplicates(["instance_hash", "instance_label"])
    names = named.groupby("instance_hash")["instance_label"].agg(" / ".join)
    first = named.groupby("instance_hash")["instance_order"].min()
    jobs = runs.drop_duplicates(JOB)
    digests = jobs["instance_hash"]
    jobs = jobs.assign(instance_label=digests.map(names), instance_order=digests.map(first))
    return jobs.set_index(JOB)[["instance_label", "instance_order", *facts]]


def _job_columns(runs: pd.DataFrame) -> list[Column]:
    return [_INSTANCE, *[OF_A_RUN["seed"]] * (runs["seed"].nunique() > 1)]


def _side_by_side(
    jobs: Table, runs: pd.DataFrame, shown: Sequence[Column], starred: str | None = None
) -> Table:
    """Adds to the jobs a group of these columns for each configuration."""
    runs = _as_shown(runs).set_index(JOB, drop=False)
    runs[_CLAIMS] = runs[_CLAIMS].mask(runs["contradicted"], axis=0)
    ordered = _in_order(jobs.frame.reset_index()).set_index(JOB)
    frames, columns = [ordered.drop(columns="instance_order")], list(jobs.columns)
    opens, stars = {}, {}
    for name in configurations(runs):
        own = runs[runs["configuration"] == name].reindex(ordered.index)
        frames.append(own[[column.key for column in shown]].add_prefix(f"{name}: "))
        columns += [replace(c, key=f"{name}: {c.key}", group=name) for c in shown]
        opens[f"{name}: {shown[0].key}"] = own["key"].tolist()
        if starred:
            stars[f"{name}: {starred}"] = own["solved"].eq(False).tolist()
    frame = pd.concat(frames, axis=1).reset_index()
    return replace(jobs, columns=columns, frame=frame, opens=opens, stars=stars)


def _as_shown(runs: pd.DataFrame) -> pd.DataFrame:
    """With the audit's verdict in the status, and with no gap beside a proven optimum."""
    status = runs["status"].mask(runs["superseded"], runs["status"] + " (superseded)")
    optimal = runs["solved"] & (runs["status"] == "optimal")
    is_below = runs["distance_bound"] < runs["distance"] - OPTIMALITY_TOLERANCE
    return runs.assign(
        status=status.mask(runs["contradicted"], status + " (contradicted)"),
        gap=runs["gap"].mask(optimal, 0.0),
        distance_bound=runs["distance_bound"].mask(optimal & is_below),
    )


def _in_order(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.sort_values(["instance_order", "seed"], kind="stable")
