"""The tables of a report: their columns and captions."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ..experiment.naming import typed
from ..experiment.proofs import MARKS
from . import comparison
from .by_instance import PROOF_LEGEND, instances_table, parts_table
from .notes import count
from .table import Column, Table, decimal, percent, probability, whole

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
    Column("mean_solution_gap", "Solution (%)", percent),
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


def comparison_tables(
    runs: pd.DataFrame, published: pd.DataFrame, shown: Sequence[Column], baseline: str | None
) -> Iterator[Table]:
    """The tables of one setting, the summary first. One that would say nothing is left out."""
    summary = comparison.summarise(runs)
    yield Table(
        "summary",
        "Summary",
        "Time and nodes are shifted geometric means (1 s, 100 nodes); an unsolved run is charged "
        "the time limit. Gap, LP gap and primal-dual integral (PDI) are means; a run without a "
        "solution or a bound has a gap of 100%. Sorted by most solved, then least time, then "
        "least gap, then most and best solutions.",
        _PERFORMANCE,
        summary,
    )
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
    has_parts = runs[["vehicles_bound", "distance_bound"]].notna().any(axis=None)
    if has_parts:
        yield proven_table(summary)
    if runs["configuration"].nunique() > 1:
        yield from _subsets(runs)
    for name, heading, groups in (
        ("size", "Requests", comparison.size_groups(runs)),
        ("class", "Class", runs["instance_class"]),
    ):
        if groups.nunique() > 1:
            columns = (Column("group", heading), *_BY_GROUP)
            frame = comparison.breakdown(runs, groups)
            caption = "Measures as in the summary. Within a group, sorted by name."
            yield Table(f"by_{name}", f"By {name}", caption, columns, frame)
    yield from (table for table in (_seeds(runs), _tests(runs, baseline)) if len(table.frame))
    yield instances_table(runs, published, shown)
    if has_parts:
        yield parts_table(runs)


def proven_table(summary: pd.DataFrame) -> Table:
    caption = (
        "A fleet is proven if no solution has fewer vehicles. The distance gap is among "
        "solutions with as many vehicles as the run's own, over the runs that have one."
    )
    return Table("proven", "Vehicles and distance", caption, _PROVEN, summary)


def _subsets(runs: pd.DataFrame) -> Iterator[Table]:
    if 0 < len(ran := comparison.shared_by_all(runs, runs)) < len(runs):
        caption = f"The {count(comparison.count_jobs(ran), 'job')} that every configuration ran."
        yield Table("all_ran", "Run by all", caption, _PERFORMANCE, comparison.summarise(ran))
    if len(solved := comparison.shared_by_all(runs, runs[runs["solved"]])):
        jobs = count(comparison.count_jobs(solved), "job")
        caption = f"The {jobs} that every configuration solved, where no limit blurs the means."
        columns = (_CONFIGURATION, _SOLVED, _TIME, _NODES, _LP_GAP, _INTEGRAL)
        yield Table("all_solved", "Solved by all", caption, columns, comparison.summarise(solved))


def _seeds(runs: pd.DataFrame) -> Table:
    columns = (
        _CONFIGURATION,
        Column("seeds", "Seeds", whole),
        Column("instances", "Instances", whole),
        Column("fewest_solved", "Min", whole, "Solved"),
        Column("most_solved", "Max", whole, "Solved"),
        Column("least_seconds", "Min", decimal, "Time (s)"),
        Column("most_seconds", "Max", decimal, "Time (s)"),
        Column("median_ratio", "Ratio", decimal),
    )
    caption = (
        "The range over seeds of the number solved and of the mean time. Ratio is the slowest "
        "seed's time over the fastest's (each plus 1 s), as a median over instances."
    )
    return Table("seeds", "Spread over seeds", caption, columns, comparison.seed_spread(runs))


def _tests(runs: pd.DataFrame, baseline: str | None) -> Table:
    columns = (
        Column("faster", "Faster"),
        Column("slower", "Slower"),
        Column("speedup", "Factor", decimal),
        Column("instances", "n", whole, "By instance"),
        Column("wins", "Won", whole, "By instance"),
        Column("losses", "Lost", whole, "By instance"),
        Column("p_instances", "p", probability, "By instance"),
        Column("draws", "n", whole, "By draw"),
        Column("p", "p", probability, "By draw"),
        Column("p_holm", "Holm", probability, "By draw"),
    )
    family = "pairs" if baseline is None else f"comparisons with the baseline, {baseline}"
    caption = (
        "Two-sided signed-rank tests on log(time + 1 s), with seeds averaged. Prefixes of one "
        "random draw are not independent, so quote the test by draw; Holm corrects it for the "
        f"number of {family}. Fewer than six draws cannot give p below 0.05."
    )
    tests = comparison.paired_tests(runs, baseline)
    return Table("wilcoxon", "Paired Wilcoxon tests", caption, columns, tests)


def options_table(runs: pd.DataFrame, suffix: str) -> Table:
    """Every option of every configuration."""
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
