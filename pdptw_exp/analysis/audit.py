"""Checks each run's status and bounds against the other runs and the published values."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.naming import instance_label, uses_solver
from .published import published_values

_SUM_NOISE = 1e-12  # relative; as in a solve's own check of its bound
_LP_NOISE = 1e-9


def audit(runs: pd.DataFrame, published: pd.DataFrame) -> dict[str, str]:
    """By the key of each run whose claim is in doubt, what contradicts it."""
    runs = runs[runs["instance_hash"].notna() & (runs["status"] != "invalid")]
    runs = runs.assign(problem=problems(runs))
    cheapest = {run.problem: run for run in _least(runs, "objective", "problem")}
    smallest = {run.problem: run for run in _least(runs, "vehicles", "problem")}
    shortest = {
        (run.problem, run.vehicles): run for run in _least(runs, "distance", "problem", "vehicles")
    }
    references = {entry.Index: entry for entry in published.itertuples()}
    found = {}
    for run in _each(runs):
        digest = run.problem
        fault = (
            _against_run(run, cheapest.get(digest))
            or _parts_against_run(run, smallest.get(digest))
            or _parts_against_run(run, shortest.get((digest, run.vehicles)))
        )
        if fault is None and digest in references:
            fault = _against_published(run, references[digest])
        if fault is not None:
            found[run.key] = f"{run.instance_label}: {_name(run)} {fault}."
    return found


def audit_papers(rows: pd.DataFrame, runs: pd.DataFrame, published: pd.DataFrame) -> dict[str, str]:
    """The same for the rows of papers, and for the runs that these rows contradict.

    A row that is itself disproved is no evidence against anything.
    """
    runs = runs[runs["status"] != "invalid"]
    by_problem = {
        problem: own.assign(problem=problem) for problem, own in runs.groupby(problems(runs))
    }
    references = {entry.Index: entry for entry in published.itertuples()}
    rows = rows.drop_duplicates("key")
    found = {}
    for problem, quoted in rows.groupby(problems(rows)):
        own = list(_each(by_problem[problem])) if problem in by_problem else []
        sound = []
        for row in quoted.itertuples():
            if fault := _row_against_itself(row) or _row_against(row, own, references.get(problem)):
                found[row.key] = f"{row.instance_label}: {row.key} {fault}."
            else:
                sound.append(row)
        for row in sound:
            cost, has = row.objective + row.rounding, f"{row.key} has a solution"
            for run in own:
                if claim := _claim_above(run, cost):
                    fault = f"{claim}, but {has} that costs {row.objective:.12g}"
                elif claim := _part_above(run, row, row.distance_rounding):
                    fault = f"{claim}, but {has} with {_parts(row)}"
                if claim:
                    found[run.key] = f"{run.instance_label}: {_name(run)} {fault}."
            for other in sound:
                if claim := _printed_claim_above(other, cost):
                    fault = f"{claim}, but {has} that costs {row.objective:.12g}"
                    found[other.key] = f"{other.instance_label}: {other.key} {fault}."
    return found


def problems(runs: pd.DataFrame) -> pd.Series:
    """Equal for the runs that are evidence on each other: one instance, one version of its rules.

    Without rules it is the instance's hash.
    """
    return runs["instance_hash"].astype(object) + runs["rules_hash"].astype(object).fillna("")


def contradictions(records: Iterable[Mapping[str, Any]], published: bool) -> dict[str, str]:
    """By key, why a run's claim cannot be true beside the others, and the published values."""
    rows = list(map(_claims, records))
    if not rows:
        return {}
    values = published_values()
    return audit(pd.DataFrame(rows), values if published else values.iloc[:0])


def _claims(record: Mapping[str, Any]) -> dict[str, Any]:
    return {name: math.nan if value is None else value for name, value in record.items()} | {
        "instance_label": instance_label(record["instance"], record["config"]),
        "uses_solver": uses_solver(record),
    }


def _each(runs: pd.DataFrame) -> Any:
    claims = [
        "status",
        "certified",
        "objective",
        "bound",
        "lp_bound",
        "root_bound",
        "certified_bound",
    ]
    parts = ["vehicles", "vehicles_bound", "distance", "distance_bound"]
    names = ["key", "instance_label", "problem", "formulation", "solver", "uses_solver"]
    return runs[names + claims + parts].itertuples(index=False)


def _least(runs: pd.DataFrame, measure: str, *among: str) -> Any:
    """In each group, the run whose checked routes are best by this measure."""
    ordered = runs.dropna(subset=measure).sort_values(measure, kind="stable")
    return _each(ordered.drop_duplicates(list(among)))


def _against_run(run: Any, witness: Any) -> str | None:
    if witness is not None and (claim := _claim_above(run, witness.objective)):
        return f"{claim}, but {_name(witness)} has checked routes that cost {witness.objective:.4f}"
    return None


def _parts_against_run(run: Any, witness: Any) -> str | None:
    if witness is not None and (claim := _part_above(run, witness)):
        return f"{claim}, but {_name(witness)} has checked routes with {_parts(witness)}"
    return None


def _against_published(run: Any, entry: Any) -> str | None:
    solution = "a published" if entry.status == "open" else f"the published {entry.status}"
    if claim := _claim_above(run, entry.objective + entry.rounding):
        return f"{claim}, but {solution} solution costs {entry.objective}"
    if claim := _part_above(run, entry, entry.rounding):
        return f"{claim}, but {solution} solution has {_parts(entry)}"
    # A best-known value has no lower bound: beating it is not a contradiction.
    if _exceeds(entry.lower_bound - entry.rounding, run.objective):
        what = "optimum" if entry.status == "optimal" else "lower bound"
        return (
            f"has checked routes that cost {run.objective:.4f}, "
            f"below the published {what} of {entry.lower_bound}"
        )
    return None


def _row_against_itself(row: Any) -> str | None:
    cost = row.objective + row.rounding
    if _exceeds(row.vehicle_cost * (row.vehicles if row.vehicles % 1 == 0 else 1), cost):
        return (
            f"gives the objective {row.objective:.12g}, but each vehicle costs "
            f"{row.vehicle_cost:.12g}. If it is the distance alone, call its column distance"
        )
    if claim := _printed_claim_above(row, cost):
        return f"{claim}, but its own solution costs {row.objective:.12g}"
    return None


def _row_against(row: Any, runs: list[Any], entry: Any) -> str | None:
    """Against what outweighs a printed figure: checked routes, certificates, published values."""
    cost, gives = row.objective + row.rounding, f"gives a solution that costs {row.objective:.12g}"
    for run in sorted(runs, key=lambda run: math.inf if pd.isna(run.objective) else run.objective):
        if claim := _printed_claim_above(row, run.objective):
            return f"{claim}, but {_name(run)} has checked routes that cost {run.objective:.4f}"
        bound = math.inf if run.certified == "infeasible" else run.certified_bound
        if _exceeds(bound, cost):
            return f"{gives}, but {_name(run)} has a certificate for the bound {bound:.4f}"
    if entry is None:
        return None
    if claim := _printed_claim_above(row, entry.objective + entry.rounding):
        return f"{claim}, but a published solution costs {entry.objective}"
    if _exceeds(entry.lower_bound - entry.rounding, cost):
        what = "optimum" if entry.status == "optimal" else "lower bound"
        return f"{gives}, below the published {what} of {entry.lower_bound}"
    return None


def _printed_claim_above(row: Any, cost: float) -> str | None:
    if row.status == "infeasible" and not math.isnan(cost):
        return "claims that there is no solution"
    if row.status == "optimal" and _exceeds(row.objective - row.rounding, cost):
        return f"claims the optimum {row.objective:.12g}"
    if _exceeds(row.bound - row.bound_rounding, cost):
        return f"claims the bound {row.bound:.12g}"
    return None


def _claim_above(run: Any, cost: float) -> str | None:
    """What the run claims that a solution of this cost disproves. NaN disproves nothing."""
    if "infeasible" in (run.status, run.certified) and not math.isnan(cost):
        return "claims that there is no solution"
    if run.status == "optimal" and _exceeds(run.objective, cost):
        return f"claims the optimum {run.objective:.4f}"
    if _exceeds(run.bound, cost):
        return f"claims the bound {run.bound:.4f}"
    if _exceeds(run.certified_bound, cost):
        return f"claims the certified bound {run.certified_bound:.4f}"
    if _exceeds(run.root_bound, cost):
        return f"claims the root bound {run.root_bound:.4f}"
    if _exceeds(run.lp_bound, cost, _LP_NOISE):
        return f"claims the LP bound {run.lp_bound:.4f}"
    return None


def _part_above(run: Any, solution: Any, rounding: float = 0.0) -> str | None:
    """What the run claims about the vehicles or the distance that this solution disproves."""
    if run.vehicles_bound > solution.vehicles:
        return f"claims that {run.vehicles_bound:.0f} vehicles are needed"
    # The distance bound may come from the overall one, and so carry the noise of the whole cost.
    excess = run.distance_bound - solution.distance - rounding
    if run.vehicles == solution.vehicles and _exceeds(run.objective + excess, run.objective):
        return f"claims the distance bound {run.distance_bound:.4f}"
    return None


def _parts(solution: Any) -> str:
    return f"a fleet of {solution.vehicles:g} and the distance {solution.distance:.4f}"


def _exceeds(value: float, cost: float, noise: float = _SUM_NOISE) -> bool:
    return value > cost + OPTIMALITY_TOLERANCE + noise * abs(cost)


def _name(run: Any) -> str:
    solver = f" {run.solver}" if run.uses_solver else ""
    return f"{run.formulation}{solver} (runs/{run.key})"
