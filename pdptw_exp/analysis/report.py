"""What a report says, apart from how it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ..experiment.naming import instance_changes
from ..names import natural_order
from .by_instance import instances_table
from .columns import DEFAULT, choose_columns, rule_cost_columns
from .lookup import find_configurations
from .notes import comparison_notes, count, study_notes, verdict
from .runs import Study, experiments
from .scenarios.rows import Scenarios, stored_scenarios
from .scenarios.table import scenario_tables
from .table import OTHER_MACHINE, Table
from .tables import comparison_tables


@dataclass(frozen=True)
class Section:
    """The comparison within one setting. ``suffix`` keeps its files apart from the others'.

    ``by_quality`` if it compares the quality of the solutions, as it does with any heuristic.
    """

    setting: str
    suffix: str
    runs: pd.DataFrame
    notes: list[str]
    tables: list[Table]
    baseline: str | None
    by_quality: bool

    @property
    def own_runs(self) -> pd.DataFrame:
        return self.runs[~self.runs["other_machine"]]

    @property
    def leading(self) -> list[Table]:
        """The summary, and the tables that belong right below it."""
        names = [name + self.suffix for name in ("summary", "quality", "fleet")]
        return [table for table in self.tables if table.name in names]

    @property
    def title(self) -> str:
        instances = _describe_instances(self.runs)
        seeds = self.runs["seed"].nunique()
        parts = [instances, count(seeds, "seed") if seeds > 1 else "", self.setting]
        return ", ".join(filter(None, parts))

    @property
    def origin(self) -> str:
        names = experiments(self.own_runs)
        labels = dict(zip(self.runs["configuration"], self.runs["full_label"], strict=True))
        legend = "".join(f" {short} is {full}." for short, full in labels.items() if short != full)
        return f"From the experiment{'s' * (len(names) > 1)} {', '.join(names)}.{legend}"


@dataclass(frozen=True)
class Report:
    title: str
    study: Study
    verdict: str
    notes: list[str]
    sections: list[Section]
    scenarios: Scenarios | None = None

    @cached_property
    def what_if(self) -> list[Table]:
        """The scenarios lead, unless they are of many files in a comparison of methods."""
        found = self.scenarios
        if not found or found.frame[["instance", "configuration"]].nunique().min() > 1:
            return []
        return scenario_tables(found)


def build_report(
    study: Study, title: str, columns: Sequence[str] = DEFAULT, baseline: str | None = None
) -> Report:
    """``columns`` are those of the table by instance. ``baseline`` is a label, or words of one."""
    current = study.current
    shown = choose_columns(columns, study.runs)
    baselines = {} if baseline is None else find_configurations(baseline, current, "--baseline")
    sections, is_default = [], tuple(columns) == DEFAULT
    for number, setting in enumerate(sorted(current["setting"].unique(), key=natural_order), 1):
        runs = current[current["setting"] == setting]
        suffix = f"_{number}" if number > 1 else ""
        base = baselines.get(setting)
        notes = list(comparison_notes(runs, study))
        costs = rule_cost_columns(runs) if is_default else []
        own = [*shown[:2], *costs, *shown[2:]]  # beside the objective
        by_instance = instances_table(runs, study.published, own, is_default)
        by_quality = bool(runs["is_heuristic"].any()) or study.choices.target is not None
        tables = list(comparison_tables(runs, by_instance, base, by_quality))
        if baseline is not None and base is None:
            notes.append(f"The baseline {baseline} has no run in this setting: nothing is tested.")
            tables = [table for table in tables if not table.name.startswith("wilcoxon")]
        tables = [_with_papers_marked(table, runs) for table in tables]
        tables = [replace(table, name=table.name + suffix) for table in tables]
        sections.append(Section(setting, suffix, runs, notes, tables, base, by_quality))
    # The main section comes first. The files keep their numbers as runs are added.
    sections.sort(key=lambda own: (-len(own.runs), own.runs["is_outdated"].all()))
    notes = list(study_notes(study))
    return Report(title, study, verdict(study), notes, sections, stored_scenarios(study))


def _describe_instances(runs: pd.DataFrame) -> str:
    """How many there are, and what options have changed besides those of the setting."""
    each = runs.drop_duplicates("instance_hash")["instance_options"]
    changes = [instance_changes(options) for options in each]
    shared = [
        words for key, words in changes[0].items() if all(c.get(key) == words for c in changes)
    ]
    others = [{key for key, words in own.items() if words not in shared} for own in changes]
    described = count(len(changes), "instance") + f" with {' '.join(shared)}" * bool(shared)
    if keys := sorted(key.removeprefix("instance.") for key in set().union(*others)):
        described += f" ({sum(map(bool, others))} changed by {', '.join(keys)})"
    return described


def _with_papers_marked(table: Table, runs: pd.DataFrame) -> Table:
    papers = set(runs["configuration"][runs["other_machine"]])
    signs = {
        key: [OTHER_MACHINE * (name in papers) for name in table.frame[key]]
        for key in ("configuration", "faster", "slower")
        if papers and key in table.frame
    }
    return replace(table, signs={**table.signs, **signs})
