"""The tables that show single runs: with configurations side by side, and as one list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.proofs import CERTIFIED, CONFIRMED
from .columns import OF_A_RUN
from .comparison import JOB, configurations
from .table import Column, Table, decimal, moment, whole

_INSTANCE = Column("instance_label", "Instance")
_CONFIGURATION = Column("configuration", "Configuration")
_PARTS = ("vehicles", "vehicles_bound", "distance", "distance_bound", "distance_gap")
_CLAIMS = [
    *("bound", "lp_bound", "root_bound", "certified_bound"),
    *("gap", "vehicles_bound", "distance_bound"),
]
_SIGNS = {CERTIFIED: "‡", CONFIRMED: "†"}
PROOF_LEGEND = (
    "A run is certified if its certificate has passed the checker. Otherwise it is confirmed if an "
    "independent formulation has proven the same."
)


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
    signs = {}
    if "status" not in keys and not runs["solved"].all():
        # Without its status, a run that failed at once would pass for the fastest.
        starred = "seconds_total" if "seconds_total" in keys else shown[0].key
        signs[starred] = runs["solved"].map({True: "", False: "*"})
        caption += " A star marks a run that did not solve its instance."
    if runs["proof"].notna().any():
        marked = next(key for key in ("status", "objective", shown[0].key) if key in keys)
        signs[marked] = signs.get(marked, "") + runs["proof"].map(lambda m: _SIGNS.get(m, ""))
        caption += (
            " An optimum or a proof of infeasibility is marked ‡ if it is certified, † if it is "
            "confirmed by a second method, and not at all if it is neither."
        )
    table = _side_by_side(
        Table("instances", "By instance", caption, columns, jobs), runs, shown, signs
    )
    if "status" not in keys or "proof" in keys:
        return table
    # The CSV file has no signs, and so gets the marks in columns at its end.
    proofs = runs.pivot(index=JOB, columns="configuration", values="proof").add_suffix(": proof")
    return replace(table, frame=table.frame.join(proofs, JOB))


def parts_table(runs: pd.DataFrame) -> Table:
    caption = (
        "No solution has fewer vehicles than their bound. None with as many vehicles as the "
        "run's own is shorter than the distance bound."
    )
    title = "Vehicles and distance by instance"
    table = Table("parts", title, caption, _job_columns(runs), _jobs(runs))
    return _side_by_side(table, runs, [OF_A_RUN[key] for key in _PARTS], {})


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
    keys = ["seed", "status", "proof", "objective", "bound", "gap", "seconds_total"]
    keys += ["published_gap"] * bool(runs["published"].notna().any())
    keys += ["vehicles", "vehicles_bound", "distance_gap", "nodes"]
    columns = [_INSTANCE, _CONFIGURATION, *(OF_A_RUN[key] for key in keys)]
    columns.insert(2, Column("finished", "Finished"))
    runs = _as_shown(runs).assign(finished=runs["finished_at"].map(moment))
    if any(runs["left_out"]):
        runs["unserved"] = runs["left_out"].map(len).where(runs["routes"].notna())
        columns.insert(7, Column("unserved", "Left out", whole))
    frame = _in_order(runs[::-1].sort_values(["superseded", "configuration"], kind="stable"))
    caption = "Each run has its plan, its map, its schedule and its bounds over time. "
    caption += PROOF_LEGEND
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
    jobs: Table, runs: pd.DataFrame, shown: Sequence[Column], signs: Mapping[str, pd.Series]
) -> Table:
    """Adds to the jobs a group of these columns for each configuration.

    ``signs`` holds the sign of each run, by the key of the column that it marks.
    """
    runs = _as_shown(runs).join(pd.DataFrame(signs).add_prefix("sign "))
    runs = runs.set_index(JOB, drop=False)
    runs[_CLAIMS] = runs[_CLAIMS].mask(runs["contradicted"], axis=0)
    ordered = _in_order(jobs.frame.reset_index()).set_index(JOB)
    frames, columns = [ordered.drop(columns="instance_order")], list(jobs.columns)
    opens = {}
    marks: dict[str, list[str]] = {}
    for name in configurations(runs):
        own = runs[runs["configuration"] == name].reindex(ordered.index)
        frames.append(own[[column.key for column in shown]].add_prefix(f"{name}: "))
        columns += [replace(c, key=f"{name}: {c.key}", group=name) for c in shown]
        opens[f"{name}: {shown[0].key}"] = own["key"].tolist()
        marks |= {f"{name}: {key}": own[f"sign {key}"].fillna("").tolist() for key in signs}
    frame = pd.concat(frames, axis=1).reset_index()
    return replace(jobs, columns=columns, frame=frame, opens=opens, signs=marks)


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
