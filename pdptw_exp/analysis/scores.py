"""Adds to the runs what is known of their instances, and the measures that compare them."""

import numpy as np
import pandas as pd

from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.record import distance_gap
from .audit import problems
from .statistics import primal_dual_integral, primal_integral, relative_gap, time_to_target

_SUM_NOISE = 1e-6
_SOLUTION = ["objective", "vehicles", "distance"]


def with_references(
    runs: pd.DataFrame, evidence: pd.DataFrame, published: pd.DataFrame
) -> pd.DataFrame:
    """A checked solution that rounds to a printed value is that value, with more digits."""
    checked = evidence[evidence["status"] != "invalid"]
    checked = checked.set_index(problems(checked))[_SOLUTION].assign(rounding=-_SUM_NOISE)
    quoted = runs[runs["other_machine"] & ~runs["contradicted"]]
    known = pd.concat([checked, published, quoted.set_index(problems(quoted))], join="inner")
    known = known.iloc[np.argsort((known["objective"] + known["rounding"]).to_numpy(), stable=True)]
    best = known[~known.index.duplicated()].dropna(subset="objective")
    best = best.reindex(problems(runs)).set_index(runs.index)

    entries = published.reindex(runs["instance_hash"]).set_index(runs.index)
    value, rounding = entries["objective"], entries["rounding"] + runs["rounding"] + _SUM_NOISE
    excess = runs["objective"].where(runs["status"] != "invalid") - value
    detour = (runs["distance"] - entries["distance"]).where(excess.notna())
    detour = detour.where((runs["vehicles"] == entries["vehicles"]) | entries["vehicles"].isna())
    return runs.assign(
        best_found=problems(runs).map(checked.groupby(level=0)["objective"].min()).astype(float),
        best_known=best["objective"],
        best_known_vehicles=best["vehicles"],
        best_known_distance=best["distance"],
        published=value,
        published_status=entries["status"].where(value.notna()),
        published_gap=(excess / value).mask(excess.abs() <= rounding, 0.0),
        published_bound=entries["lower_bound"].where(entries["status"] == "open"),
        published_vehicles=entries["vehicles"],
        published_distance=entries["distance"],
        published_distance_gap=(detour / entries["distance"]).mask(detour.abs() <= rounding, 0.0),
    )


def with_measures(runs: pd.DataFrame, target: float) -> pd.DataFrame:
    """An invalid or contradicted run counts as unsolved."""
    trusted = ~runs["contradicted"] & (runs["status"] != "invalid")
    within_gap = (runs["status"] == "feasible") & (runs["gap"] <= runs["gap_limit"])
    solved = trusted & (runs["status"].isin(["optimal", "infeasible"]) | within_gap)
    seconds, best = runs["seconds_total"], runs["best_known"]
    problem = problems(runs)
    has_gap = ~problem.isin(problem[solved & (runs["status"] == "infeasible")])

    runs["solved"] = solved
    runs["charged_seconds"] = seconds.where(solved, runs["time_limit"].fillna(seconds))
    runs["charged_gap"] = runs["gap"].where(trusted).fillna(1.0).where(has_gap)
    runs["bound_gap"] = relative_gap(best, runs["bound"].where(trusted).fillna(0.0))
    runs = runs.assign(**_quality(runs, target))
    optimal = solved & (runs["status"] == "optimal")  # what is left of its gap is tolerance
    runs.loc[optimal, ["charged_gap", "bound_gap"]] = 0.0
    runs["fleet_proven"] = trusted & (runs["vehicles_bound"] >= runs["vehicles"])
    parts = zip(runs["distance"], runs["distance_bound"].where(trusted), strict=True)
    runs["distance_gap"] = [np.nan if np.isnan(p).any() else distance_gap(*p) for p in parts]
    # In a mixed fleet, dearer vehicles may drive less than the optimum's. That leaves nothing open.
    runs.loc[optimal & runs["distance_gap"].notna(), "distance_gap"] = 0.0
    runs["lp_gap"] = relative_gap(best, runs["lp_bound"].where(trusted))
    runs["root_gap"] = relative_gap(best, runs["root_bound"].where(trusted))
    runs["primal_dual_integral"] = [
        primal_dual_integral(trajectory, end) if sound else end
        for trajectory, end, sound in zip(
            runs["trajectory"], runs["charged_seconds"], trusted, strict=True
        )
    ]
    runs.loc[runs["other_machine"], "primal_dual_integral"] = np.nan

    runs["is_heuristic"] = _is_heuristic(runs)
    return runs


def _is_heuristic(runs: pd.DataFrame) -> pd.Series:
    """Whether its configuration finds solutions, but never gives a bound.

    One that has failed throughout goes with the others, if they are all heuristics.
    """
    has = pd.DataFrame({"solution": runs["objective"].notna()})
    has["bound"] = runs[["bound", "root_bound"]].notna().any(axis=1)
    own = has.groupby([runs["setting"], runs["configuration"]]).transform("any")
    anyone = has.groupby([runs["setting"], runs["other_machine"]]).transform("any")
    return (own["solution"] & ~own["bound"]) | (anyone["solution"] & ~anyone["bound"])


def _quality(runs: pd.DataFrame, target: float) -> dict[str, pd.Series]:
    """How close each solution is to the best known one, and how soon it got there."""
    # A contradiction puts a run's bounds in doubt, but not its checked routes.
    counts = (runs["status"] != "invalid") & ~(runs["other_machine"] & runs["contradicted"])
    best, objective = runs["best_known"], runs["objective"].where(counts)
    is_best = objective <= best + runs["rounding"] + OPTIMALITY_TOLERANCE
    extra_vehicles = runs["vehicles"].where(counts) - runs["best_known_vehicles"]
    detour = (runs["distance"] / runs["best_known_distance"] - 1).mask(is_best, 0.0)

    # Without a time limit, the longest run on the instance is the horizon of them all.
    seconds = runs["seconds_total"].mask(runs["other_machine"])
    longest = seconds.groupby([runs["setting"], runs["instance_hash"]]).transform("max")
    horizon = runs["time_limit"].fillna(longest).where(best.notna() & ~runs["other_machine"])
    curves = [own if ok else own[:0] for own, ok in zip(runs["trajectory"], counts, strict=True)]
    integral = pd.Series(map(primal_integral, curves, best, horizon), runs.index)
    reached = pd.Series(map(time_to_target, curves, best * (1 + target)), runs.index)
    gap = ((objective - best) / best).mask(is_best, 0.0).replace(np.inf, 1.0)
    worst = gap.groupby(runs["instance_hash"]).transform("max").fillna(0.0)
    return {
        "solution_gap": gap,
        "charged_solution_gap": gap.fillna(1 + worst).where(best.notna()),
        "extra_vehicles": extra_vehicles,
        "extra_distance": detour.where(extra_vehicles == 0).replace(np.inf, 1.0),
        "primal_integral": integral,
        "target": pd.Series(target, runs.index),
        "time_to_target": reached,
        "charged_time_to_target": reached.fillna(horizon).clip(upper=horizon),
    }
