"""The tables of a report: their columns and captions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from ..experiment.naming import typed
from ..experiment.proofs import MARKS
from . import comparison
from .by_instance import PROOF_LEGEND, best_of_seeds_table, parts_table
from .notes import count
from .significance import paired_tests, paper_tests
from .table import (
    Column,
    Table,
    decimal,
    fine_percent,
    percent,
    probability,
    significant,
    typed_percent,
    whole,
)

_CONFIGURATION = Column("configuration", "Configuration")
_RUNS = Column("runs", "Runs", whole)
_SOLVED = Column("solved", "Solved", whole)
_TIME = Column("sgm_seconds", "Time (s)", decimal)
_NODES = Column("sgm_nodes", "Nodes", whole)
_GAP = Column("mean_gap", "Gap (%)", percent)
_LP_GAP = Column("mean_lp_gap", "LP gap (%)", percent)
_INTEGRAL = Column("mean_primal_dual_integral", "PDI (s)", decimal)
_PERFORMANCE = (_CONFIGURATION, _RUNS, _SOLVED, _TIME, _NODES, _GAP, _LP_GAP, _INTEGRAL)
_BY_GROUP = (_CONFIGURATION, _RUNS, _SOLVED, _TIME, _GAP, _LP_GAP)
_STRENGTH = (
    _CONFIGURATION,
    Column("with_solution", "With solution", whole),
    Column("mean_solution_gap", "Solution (%)", fine_percent),
    Column("mean_bound_gap", "Bound (%)", percent),
    Column("mean_rows", "Rows", whole),
    Column("mean_columns", "Columns", whole),
    Column("mean_nonzeros", "Nonzeros", whole),
)
_ROOT = (
    _CONFIGURATION,
    _RUNS,
    Column("with_root", "Root ended", whole),
    _LP_GAP,
    Column("mean_root_gap", "Root gap (%)", percent),
    Column("sgm_root_seconds", "Root (s)", decimal),
)
_PROVEN = (
    _CONFIGURATION,
    _RUNS,
    Column("fleet_proven", "Fleet proven", whole),
    Column("with_distance_bound", "Runs", whole, "Distance gap"),
    Column("mean_distance_gap", "Mean (%)", percent, "Distance gap"),
    Column("max_distance_gap", "Max (%)", percent, "Distance gap"),
)
_SOLUTION_GAP = Column("mean_solution_gap", "To best known (%)", fine_percent)
_QUALITY: Sequence[Column] = (
    _CONFIGURATION,
    _RUNS,
    Column("with_solution", "Any", whole, "Found"),
    Column("at_best_known", "Best", whole, "Found"),
    Column("best_solution_gap", "Best", fine_percent, "Gap (%)"),
    Column("mean_solution_gap", "Mean", fine_percent, "Gap (%)"),
    Column("mean_vehicles", "Vehicles", decimal),
    Column("mean_primal_integral", "PI (s)", significant),
    Column("reached_target", "Runs", whole, "Target"),
    Column("sgm_time_to_target", "Time (s)", decimal, "Target"),
)
_FLEET = (
    _CONFIGURATION,
    Column("with_solution", "Solutions", whole),
    Column("mean_vehicles", "Mean", decimal, "Vehicles"),
    Column("mean_extra_vehicles", "Extra", decimal, "Vehicles"),
    Column("mean_distance", "Mean", decimal, "Distance"),
    Column("mean_extra_distance", "Extra (%)", percent, "Distance"),
    Column("with_best_fleet", "Runs", whole, "Distance"),
)
_BETTER_AND_WORSE = (Column("faster", "Better"), Column("slower", "Worse"))
_FACTOR = Column("speedup", "Factor", decimal)
_DIFFERENCE = Column("difference", "Difference (%)", fine_percent)
_OUTCOME = (
    Column("instances", "n", whole, "By instance"),
    Column("wins", "Won", whole, "By instance"),
    Column("losses", "Lost", whole, "By instance"),
    Column("p_instances", "p", probability, "By instance"),
    Column("draws", "n", whole, "By draw"),
    Column("p", "p", probability, "By draw"),
    Column("p_holm", "Holm", probability, "By draw"),
)


def comparison_tables(
    runs: pd.DataFrame, by_instance: Table, baseline: str | None, by_quality: bool
) -> Iterator[Table]:
    """The tables of one setting, the summary first. One that would say nothing is left out."""
    own, summary = runs[~runs["other_machine"]], comparison.summarise(runs)
    if own["is_heuristic"].all():
        overall = by_group = _QUALITY
        first, *others = _quality_tables(runs)
        yield replace(first, name="summary", title="Summary")
        yield from others
    else:
        more = (_SOLUTION_GAP,) if runs["is_heuristic"].any() else ()
        overall, by_group = (*_PERFORMANCE, *more), (*_BY_GROUP, *more)
        caption = (
            "Time and nodes are shifted geometric means (1 s, 100 nodes); an unsolved run is "
            "charged the time limit. Gap, LP gap and primal-dual integral (PDI) are means; a run "
            "without a solution or a bound has a gap of 100%. Sorted by most solved, then least "
            "time, then least gap, then most and best solutions."
        )
        yield Table("summary", "Summary", caption, overall, summary)
        if by_quality:
            yield from _quality_tables(runs)
        exact = own[~own["is_heuristic"]]
        yield from _bound_tables(
            exact, comparison.summarise(exact) if len(exact) < len(runs) else summary
        )
    if runs["configuration"].nunique() > 1:
        yield from _subsets(runs, overall)
    for name, heading, groups in (
        ("size", "Requests", comparison.size_groups(runs)),
        ("class", "Class", runs["instance_class"]),
    ):
        if groups.nunique() > 1:
            columns = (Column("group", heading), *by_group)
            frame = comparison.breakdown(runs, groups)
            yield Table(f"by_{name}", f"By {name}", "Measures as in the summary.", columns, frame)
    tables = (_seeds(own), _tests(runs, baseline), _paper_tests(runs, baseline))
    yield from (table for table in tables if len(table.frame))
    if by_quality and own["seed"].nunique() > 1:
        yield best_of_seeds_table(runs)
    yield by_instance
    if _has_parts(own):
        yield parts_table(runs)


def _quality_tables(runs: pd.DataFrame) -> Iterator[Table]:
    summary = comparison.summarise(runs, by_quality=True)
    target = typed_percent(runs["target"].iloc[0])
    caption = (
        "Found counts the runs with any solution, and with the best known one. Gaps to that are "
        "means over the runs with a solution; Best takes each instance's best seed. Vehicles are a "
        "mean, if every job has a solution. PI is the mean primal integral. The target is a gap of "
        f"{target}, and its time a shifted geometric mean (1 s), with the time limit for "
        "a miss. Sorted by most solutions, then least mean gap, then least PI."
    )
    yield Table("quality", "Quality of the solutions", caption, _QUALITY, summary)
    if runs["has_vehicle_cost"].any():
        caption = (
            "A costly vehicle hides the distance in the objective's gap. Extra is the mean excess "
            "over the best known solution: for distance, over the runs with as many vehicles as it."
        )
        yield Table("fleet", "Vehicles first, then distance", caption, _FLEET, summary)


def _bound_tables(runs: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Table]:
    if runs["proof"][runs["solved"]].notna().any():
        counts = [Column(f"proof_{mark}", mark.title(), whole) for mark in MARKS]
        caption = f"The runs that prove an optimum or infeasibility. {PROOF_LEGEND}"
        yield Table("proofs", "Proofs", caption, (_CONFIGURATION, _RUNS, *counts), summary)
    yield Table(
        "strength",
        "Solutions, bounds and model size",
        "Mean distance of the solution (over the runs that have one) and of the bound from the "
        "best known solution, and mean model size.",
        _STRENGTH,
        summary,
    )
    if runs["root_bound"].notna().any():
        caption = (
            "The mean gap between the best known solution and the bound when the root node ended, "
            "and the shifted geometric mean of the time until then, over the runs that got so far."
        )
        yield Table("root", "The root node", caption, _ROOT, summary)
    if _has_parts(runs):
        yield proven_table(summary)


def _has_parts(runs: pd.DataFrame) -> bool:
    return bool(runs[["vehicles_bound", "distance_bound"]].notna().any(axis=None))


def proven_table(summary: pd.DataFrame) -> Table:
    caption = (
        "A fleet is proven if no solution has fewer vehicles. The distance gap is among "
        "solutions with as many vehicles as the run's own, over the runs that have one."
    )
    return Table("proven", "Vehicles and distance", caption, _PROVEN, summary)


def _subsets(runs: pd.DataFrame, overall: Sequence[Column]) -> Iterator[Table]:
    if 0 < len(ran := comparison.shared_by_all(runs, runs)) < len(runs):
        caption = f"The {count(comparison.count_jobs(ran), 'job')} that every configuration ran."
        yield Table("all_ran", "Run by all", caption, overall, comparison.summarise(ran))
    exact = runs[~runs["is_heuristic"] & ~runs["other_machine"]]
    solved = comparison.shared_by_all(exact, exact[exact["solved"]])
    if solved["configuration"].nunique() > 1:
        jobs = count(comparison.count_jobs(solved), "job")
        caption = f"The {jobs} that all of these solved, where no limit blurs the means."
        columns = (_CONFIGURATION, _SOLVED, _TIME, _NODES, _LP_GAP, _INTEGRAL)
        yield Table("all_solved", "Solved by all", caption, columns, comparison.summarise(solved))


def _seeds(runs: pd.DataFrame) -> Table:
    columns = [
        _CONFIGURATION,
        Column("seeds", "Seeds", whole),
        Column("instances", "Instances", whole),
    ]
    frame, captions = comparison.seed_spread(runs), []
    if not runs["is_heuristic"].all():
        columns += [
            Column("fewest_solved", "Min", whole, "Solved"),
            Column("most_solved", "Max", whole, "Solved"),
            Column("least_seconds", "Min", decimal, "Time (s)"),
            Column("most_seconds", "Max", decimal, "Time (s)"),
            Column("median_ratio", "Ratio", decimal),
        ]
        captions.append(
            "The range over seeds of the number solved and of the mean time. Ratio is the slowest "
            "seed's time over the fastest's (each plus 1 s), as a median over instances."
        )
    if runs["is_heuristic"].any() and len(frame):
        frame = frame.merge(comparison.quality_spread(runs))
        columns += [
            Column(f"{seed}_{measure}", seed.title(), style, group)
            for measure, style, group in (
                ("solution_gap", fine_percent, "To best known (%)"),
                ("vehicles", decimal, "Vehicles"),
                ("primal_integral", significant, "PI (s)"),
            )
            for seed in ("best", "mean", "worst")
        ]
        captions.append(
            "Best, mean and worst are over each instance's seeds, and then averaged over the "
            "instances on which every seed found a solution."
        )
    return Table("seeds", "Spread over seeds", " ".join(captions), columns, frame)


def _tests(runs: pd.DataFrame, baseline: str | None) -> Table:
    tests = paired_tests(runs, baseline)
    on = "log(time + 1 s)"
    columns: tuple[Column, ...] = (Column("faster", "Faster"), Column("slower", "Slower"), _FACTOR)
    if len(tests) and (tests["measure"] != "seconds").any():
        columns = (*_BETTER_AND_WORSE, Column("measure", "Measure"), _FACTOR, _DIFFERENCE)
        on += " if both give bounds, and else on the gap to the best known solution and on log(PI)"
    family = "pairs" if baseline is None else f"comparisons with the baseline, {baseline}"
    caption = (
        f"Two-sided signed-rank tests on {on}, with seeds averaged. Prefixes of one "
        "random draw are not independent, so quote the test by draw; Holm corrects it for the "
        f"number of {family}. Fewer than six draws cannot give p below 0.05."
    )
    return Table("wilcoxon", "Paired Wilcoxon tests", caption, (*columns, *_OUTCOME), tests)


def _paper_tests(runs: pd.DataFrame, baseline: str | None) -> Table:
    caption = (
        "The same test on the gap to the best known solution, where the paper gives an objective. "
        "Its machine and its time limit were not ours."
    )
    columns = (*_BETTER_AND_WORSE, _DIFFERENCE, *_OUTCOME)
    tests = paper_tests(runs, baseline)
    return Table("wilcoxon_papers", "Tests against the papers", caption, columns, tests)


def options_table(runs: pd.DataFrame, suffix: str) -> Table:
    """Every option of every configuration."""
    runs = runs[~runs["other_machine"]]
    options = dict(zip(runs["configuration"], map(dict, runs["options"]), strict=True))
    names = comparison.configurations(runs)
    keys = sorted({key for own in options.values() for key in own})
    values = {
        f"of {name}": [typed(options[name][key]) if key in options[name] else None for key in keys]
        for name in names
    }
    columns = [Column("option", "Option"), *(Column(f"of {name}", name) for name in names)]
    frame = pd.DataFrame({"option": keys, **values})
    caption = "All that each configuration was given."
    return Table(f"options{suffix}", "Options", caption, columns, frame)
