"""What a reader must know before trusting the tables."""

from collections.abc import Iterable, Iterator

import pandas as pd

from ..experiment.commits import PLUGIN_COMMIT
from ..experiment.naming import typed
from ..experiment.record import FAILURES, WHY_BELOW_LP, certificate_path, is_below_lp
from ..names import natural_order
from .comparison import JOB
from .published import published_values
from .runs import Study
from .statistics import Floats, time_to_target
from .table import moment

_EXAMPLES = 5
_PLUGINS = ("formulation", "solver")


def verdict(study: Study) -> str:
    if found := len(study.contradictions):
        return f"Audit failed: {count(found, 'contradiction')}. Do not publish these results."
    instances = study.runs["instance_hash"].nunique()
    rows = study.quoted["key"].nunique()
    quoted = f" and {count(rows, 'row')} from papers" * bool(rows)
    return (
        f"Audit passed: no contradiction in {count(len(study.runs), 'run')}{quoted} on "
        f"{count(instances, 'instance')} ({len(study.published)} with published values)."
    )


def study_notes(study: Study) -> Iterator[str]:
    runs = study.runs
    if study.contradictions:
        yield "A contradicted run counts as unsolved, and its bounds as unknown."
    if (runs["superseded"] & runs["contradicted"]).any():
        yield "A superseded run is contradicted: delete its folder once its fault is fixed."
    if len(failed := study.current.query("certified == 'failed'")):
        yield (
            f"The certificate has FAILED in {count(len(failed), 'run')}, and the record's message "
            f"says why: {_some(failed['instance_label'] + ' (runs/' + failed['key'] + ')')}"
        )
    yield from lost_certificates(study)
    yield from study.unfinished
    yield from study.paper_notes
    if study.damaged:
        yield f"Left out {count(len(study.damaged), 'damaged record')}: {_some(study.damaged)}"
    yield from _edited_rules(runs)
    if len(old := runs[runs["superseded"] & ~runs["has_old_rules"]]):
        has_older_code = not old["code_hash"].isin(runs["code_hash"][~runs["superseded"]]).all()
        yield (
            f"Left out {count(len(old), 'superseded run')}, replaced by a later run of the same "
            f"configuration, instance and seed: {_some('runs/' + old['key'])}"
        ) + " --versions compares the versions of the code." * has_older_code
    if len(unread := runs[runs["instance_hash"].isna() & ~runs["superseded"]]):
        names = _some(unread["instance_label"].unique())
        yield f"Left out {count(len(unread), 'run')} whose instance could not be read: {names}"
    yield from _mistakable_names(runs.dropna(subset="instance_hash"))
    if (settings := study.current["setting"].nunique()) > 1:
        yield f"The runs differ in limits or objective: {settings} settings are compared apart."
    known = runs["instance_hash"].map(study.published["objective"] - study.published["rounding"])
    news = runs[(runs["objective"] < known - 1e-6) & ~runs["contradicted"]]
    for status, own in news.groupby(news["instance_hash"].map(study.published["status"])):
        what = "upper bound, which later work may have lowered too," if status == "open" else None
        names = _some(own["instance_label"].unique())
        yield f"Checked routes beat the published {what or 'best-known solution'} of: {names}"


def lost_certificates(study: Study) -> Iterator[str]:
    keys = study.runs["key"][
        study.runs["certified"].notna() & (study.runs["certified"] != "failed")
    ]
    if lost := [f"runs/{k}" for k in keys if not certificate_path(study.output_dir, k).is_file()]:
        yield f"The certificate's file is missing from {count(len(lost), 'run')}: {_some(lost)}"


def _edited_rules(runs: pd.DataFrame) -> Iterator[str]:
    if len(old := runs[runs["has_old_rules"]]):
        yield (
            f"Left out {count(len(old), 'superseded run')}, since a later run on the same instance "
            f"had another version of its rules: {_some('runs/' + old['key'])}"
        )
    current = runs[~runs["superseded"] & runs["rules_hash"].notna()]
    for names, own in current.groupby("rules", observed=True):
        if len(earlier := own[own["rules_hash"] != own["rules_hash"].iloc[-1]]):
            yield (
                f"The tables mix versions of the rules {names}. Repeat the sweep on the instances "
                f"that do not have the latest: {_some(earlier['instance_label'].unique())}"
            )


def _mistakable_names(runs: pd.DataFrame) -> Iterator[str]:
    latest = runs.drop_duplicates(["instance_name", "instance_hash"], keep="last")[::-1]
    shared = latest[latest.duplicated("instance_name", keep=False)]
    if len(shared):
        shared = shared.sort_values("instance_order")
        dated = shared["instance_label"] + ", last run " + shared["finished_at"].map(moment)
        yield f"Different instances have the same name, as after an edit of a file: {_some(dated)}"
    published = published_values()
    unlike = latest["instance_name"].isin(published["name"])
    if len(unlike := latest[unlike & ~latest["instance_hash"].isin(published.index)]):
        names = _some(unlike["instance_label"])
        yield f"These have the name of a published instance, but not its content: {names}"


def comparison_notes(runs: pd.DataFrame, study: Study) -> Iterator[str]:
    jobs = runs.drop_duplicates(JOB).set_index(JOB)["instance_label"]
    yield from _paper_notes(runs, study)
    runs = runs[~runs["other_machine"]]
    for name, own in runs.groupby("configuration"):
        if len(own) < len(jobs):
            lacking = jobs[~jobs.index.isin(own.set_index(JOB).index)]
            examples = _some(f"{label} seed={typed(seed)}" for (_, seed), label in lacking.items())
            yield (
                f"{name} is missing {len(lacking)} of {len(jobs)} runs, so its means cover "
                f"other jobs than the rest: {examples}"
            )
        if len(failed := own[own["status"].isin(FAILURES)]):
            tally = ", ".join(
                f"{n} {status}" for status, n in failed["status"].value_counts().items()
            )
            yield f"{name} has failed runs, which count as unsolved: {tally}."
        if late := [*filter(None, map(_delay, own["trajectory"], own["time_limit"]))]:
            yield (
                f"{name} found its solution after the time limit in {count(len(late), 'run')}, by "
                f"up to {max(late):.2f} s. These solutions count."
            )
        if declined := (own["status"] == "unsupported").sum():
            yield f"{name} declined {count(declined, 'run')}, counted as unsolved."
        with_gap = own[own["best_known"].notna()]
        if 0 < (known := with_gap["lp_gap"].notna().sum()) < len(with_gap):
            yield f"{name} has an LP bound in only {known} of {len(with_gap)} runs."
        if (versions := own["code_hash"].nunique()) > 1:
            yield f"{name} pools runs of {versions} versions of the code. Repeat its sweep."
    if len(behind := runs[is_below_lp(runs["bound"], runs["lp_bound"])]):
        yield (
            f"The bound is below the LP bound in {count(len(behind), 'run')}. {WHY_BELOW_LP} "
            f"See {_some(behind['instance_label'] + ' ' + behind['configuration'])}"
        )
    if (nodes := dict(runs["options"].iloc[0]).get("limits.nodes")) is not None:
        yield (
            f"A run that stopped at limits.nodes={typed(nodes)} is unsolved, and is charged the "
            "time limit like any other. Compare the bounds, and the times in the table by instance."
        )
    yield from _unequal_conditions(runs)
    costs = {study.sketches[key].vehicle_costs for key in runs["key"]}
    if len(amounts := {max(cost) for cost in costs if cost}) > 1:
        yield (
            f"The objectives differ between instances: a vehicle costs from {min(amounts):g} to "
            f"{max(amounts):g}. Mean gaps pool them; the breakdown by class separates them."
        )


def _delay(trajectory: Floats, limit: float) -> float:
    """How long after the limit a run found its solution, if that is more than stopping takes."""
    if not len(trajectory) or not trajectory[-1, 0] > limit:
        return 0.0
    delay = time_to_target(trajectory, trajectory[-1, 1]) - limit
    return delay if delay > 0.1 + 0.01 * limit else 0.0


def _paper_notes(runs: pd.DataFrame, study: Study) -> Iterator[str]:
    instances = runs.drop_duplicates("instance_hash").sort_values("instance_order")
    for paper in study.choices.papers:
        own = runs[runs["other_machine"] & (runs["method"] == paper.name)]
        if own.empty:
            continue
        name = own["configuration"].iloc[0]
        yield (
            f"{name} is quoted from {paper.path.name}. Its solutions are not checked. Its times "
            "come from another machine, and are kept out of the tests and figures."
        ) + " Each of its rows counts once for each seed." * bool(own["seed"].nunique() > 1)
        lacking = instances["instance_label"][
            ~instances["instance_hash"].isin(own["instance_hash"])
        ]
        if len(lacking):
            yield (
                f"{name} has no row for {len(lacking)} of {len(instances)} instances, so its means "
                f"cover other jobs than the rest: {_some(lacking)}"
            )


def _unequal_conditions(runs: pd.DataFrame) -> Iterator[str]:
    options = [dict(items) for items in set(runs["options"])]
    for key in ("limits.threads", "limits.memory_gb"):
        if len(values := {typed(own.get(key)) for own in options}) > 1:
            yield f"The configurations had different {key}: {_some(sorted(values))}"
    for key, versions in environment(runs).items():
        # Two solvers have two versions, but one solver should have one.
        parts = [own for _, own in runs.groupby(key)] if key in _PLUGINS else [runs]
        if key != PLUGIN_COMMIT and any(len(environment(part).get(key, ())) > 1 for part in parts):
            yield f"The runs differ in {key}, which can bias times: {_some(versions)}"
    if (workers := runs["workers"].max()) > 1:
        yield f"Up to {workers:.0f} runs were solved at once, which can inflate times."
    if late := (runs["solved"] & (runs["seconds_total"] > runs["time_limit"])).sum():
        yield f"Solved after the time limit, and counted with the time taken: {count(late, 'run')}."


def environment(runs: pd.DataFrame) -> dict[str, list[str]]:
    """The CPUs and versions that the runs had."""
    found: dict[str, set[str]] = {}
    for items in set(runs["environment"].dropna()):
        for key, value in items:
            found.setdefault(key, set()).add(value)
    return {key: sorted(found[key], key=natural_order) for key in sorted(set(found) - {"host"})}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _some(names: Iterable[str]) -> str:
    names = list(names)
    more = f"; and {len(names) - _EXAMPLES:,} more" if len(names) > _EXAMPLES else ""
    return f"{'; '.join(names[:_EXAMPLES])}{more}."
