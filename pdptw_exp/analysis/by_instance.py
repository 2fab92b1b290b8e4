"""The tables that show single runs: with configurations side by side, and as one list."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.proofs import CERTIFIED, CONFIRMED
from .columns import OF_A_RUN, columns_of
from .comparison import JOB
from .side_by_side import joined, side_by_side
from .table import Column, Table, decimal, fine_percent, moment, whole

_INSTANCE = Column("instance_label", "Instance")
_CONFIGURATION = Column("configuration", "Configuration")
_PARTS = ("vehicles", "vehicles_bound", "distance", "distance_bound", "distance_gap")
_CLAIMS = [
    *("bound", "lp_bound", "root_bound", "certified_bound"),
    *("gap", "vehicles_bound", "distance_bound"),
]
_SIGNS = {CERTIFIED: "‡", CONFIRMED: "†"}
_BOLD_AND_MEANS = "The best value of each row is bold. A mean needs a value in every row."
PROOF_LEGEND = (
    "A run is certified if its certificate has passed the checker. Otherwise it is confirmed if an "
    "independent formulation has proven the same."
)


def instances_table(
    runs: pd.DataFrame, published: pd.DataFrame, chosen: Sequence[Column], is_default: bool
) -> Table:
    jobs = _jobs(runs, "requests", "best_known", "best_found", "published", "published_status")
    digests = jobs.index.get_level_values("instance_hash")
    jobs["vrpsolver_seconds"] = published["vrpsolver_seconds"].reindex(digests).to_numpy()
    columns = [*_job_columns(runs), Column("requests", "n", whole)]
    caption = "Best found is the cheapest checked solution of any stored run."
    if jobs["published"].notna().any():
        columns.append(Column("published", "Published", decimal))
        caption += " Published is the optimum or best-known solution in the literature."
    columns.append(Column("best_found", "Best found", decimal))
    has_rival = runs["other_machine"].any() or runs["is_heuristic"].all()
    if jobs["vrpsolver_seconds"].notna().any() and not has_rival:
        columns.append(Column("vrpsolver_seconds", "VRPSolver (s)", decimal))
        caption += (
            " VRPSolver's published times come from another machine (i7-12800H, CPLEX 20.1), "
            "with the optimum given as a cutoff."
        )
    each = dict(list(runs.groupby("configuration")))
    shown = {name: columns_of(own, chosen, is_default) for name, own in each.items()}
    if {column.key for own in shown.values() for column in own} & {"lp_bound", "lp_gap"}:
        caption += " The LP is solved apart, off the clock, so a run's bound can be below it."
    signs = pd.concat([_signs(own, shown[name]) for name, own in each.items()]).fillna("")
    if any("*" in "".join(signs[key]) for key in signs):
        caption += (
            " A star marks a run that did not solve its instance, or a heuristic that failed."
        )
    if runs["proof"].notna().any():
        caption += (
            " An optimum or a proof of infeasibility is marked ‡ if it is certified, † if it is "
            "confirmed by a second method, and not at all if it is neither."
        )
    table = Table("instances", "By instance", f"{caption} {_BOLD_AND_MEANS}", columns, jobs)
    table = side_by_side(table, _as_compared(runs).join(signs), shown, chosen)
    keys = {column.key for column in chosen}
    if "status" not in keys or "proof" in keys:
        return table
    # The CSV file has no signs, and so gets the marks in columns at its end.
    proofs = runs.pivot(index=JOB, columns="configuration", values="proof").add_suffix(": proof")
    return replace(table, frame=table.frame.join(proofs, JOB))


def _signs(runs: pd.DataFrame, shown: Sequence[Column]) -> pd.DataFrame:
    """Those of one configuration, in a column ``sign KEY`` for each column that they mark."""
    keys, signs = [column.key for column in shown], pd.DataFrame(index=runs.index)
    if not keys:
        return signs
    if "status" not in keys:
        # Without its status, a run that failed at once would pass for the fastest.
        is_done = runs["is_heuristic"] & (runs["status"] == "feasible") & ~runs["contradicted"]
        starred = "seconds_total" if "seconds_total" in keys else keys[0]
        signs[starred] = (runs["solved"] | is_done).map({True: "", False: "*"})
    marked = next(key for key in ("status", "objective", keys[0]) if key in keys)
    signs[marked] = signs.get(marked, "") + runs["proof"].map(lambda mark: _SIGNS.get(mark, ""))
    return signs.add_prefix("sign ")


def best_of_seeds_table(runs: pd.DataFrame) -> Table:
    """A row for each instance, as papers on heuristics print it."""
    runs = _as_compared(runs)
    seeds = runs.groupby(["configuration", "instance_hash"])
    is_complete = seeds["has_solution"].transform("all")
    for key in ("objective", "solution_gap"):
        runs[f"mean_{key}"] = seeds[key].transform("mean").where(is_complete)
    best = runs.sort_values("solution_gap").drop_duplicates(["configuration", "instance_hash"])
    best = best.assign(seed=0)
    of_best = [replace(OF_A_RUN["objective"], heading="Best"), OF_A_RUN["vehicles"]]
    of_best += [OF_A_RUN["distance"]] * bool(runs["has_vehicle_cost"].any())
    columns = [*of_best, Column("mean_objective", "Mean", decimal)]
    columns.append(Column("mean_solution_gap", "Mean gap (%)", fine_percent))
    each = best.groupby("configuration")
    shown = {name: of_best if own["other_machine"].any() else columns for name, own in each}
    caption = (
        "The best seed's solution, and the mean over the seeds if each has one. Gaps are to the "
        f"best known solution. {_BOLD_AND_MEANS}"
    )
    facts = [_INSTANCE, Column("best_known", "Best known", decimal)]
    jobs = Table(
        "best_of_seeds", "Best and mean of the seeds", caption, facts, _jobs(best, "best_known")
    )
    table = side_by_side(jobs, best, shown)
    return replace(table, frame=table.frame.drop(columns="seed"))


def parts_table(runs: pd.DataFrame) -> Table:
    caption = (
        "No solution has fewer vehicles than their bound. None with as many vehicles as the "
        "run's own is shorter than the distance bound."
    )
    title = "Vehicles and distance by instance"
    table = Table("parts", title, caption, _job_columns(runs), _jobs(runs))
    parts = [OF_A_RUN[key] for key in _PARTS]
    shown = {
        name: [c for c in parts if own[c.key].notna().any() or not _lacks_parts(own)]
        for name, own in runs.groupby("configuration")
    }
    return joined(table, _as_compared(runs), shown, parts)


def _lacks_parts(runs: pd.DataFrame) -> bool:
    return bool((runs["is_heuristic"] | runs["other_machine"]).any())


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
    runs["configuration"] = runs["full_label"]  # a short one may be that of several settings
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
    return _in_order(jobs).set_index(JOB)[["instance_label", *facts]]


def _job_columns(runs: pd.DataFrame) -> list[Column]:
    return [_INSTANCE, *[OF_A_RUN["seed"]] * (runs["seed"].nunique() > 1)]


def _as_compared(runs: pd.DataFrame) -> pd.DataFrame:
    """Without the claims that the audit doubts."""
    runs = _as_shown(runs).assign(has_solution=runs["solution_gap"].notna())
    runs[_CLAIMS] = runs[_CLAIMS].mask(runs["contradicted"], axis=0)
    return runs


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
