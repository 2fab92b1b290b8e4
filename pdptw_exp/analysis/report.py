"""What a report says, apart from how it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ..experiment.naming import instance_changes
from ..names import natural_order
from ..problem.errors import InputError
from .columns import DEFAULT, choose_columns, rule_cost_columns
from .comparison import configurations
from .notes import comparison_notes, count, study_notes, verdict
from .runs import Study, experiments
from .table import Table
from .tables import comparison_tables


@dataclass(frozen=True)
class Section:
    """The comparison within one setting. ``suffix`` keeps its files apart from the others'."""

    setting: str
    suffix: str
    runs: pd.DataFrame
    notes: list[str]
    tables: list[Table]
    baseline: str | None

    @property
    def title(self) -> str:
        instances = _describe_instances(self.runs)
        seeds = self.runs["seed"].nunique()
        parts = [instances, count(seeds, "seed") if seeds > 1 else "", self.setting]
        return ", ".join(filter(None, parts))

    @property
    def origin(self) -> str:
        names = experiments(self.runs)
        return f"From the experiment{'s' * (len(names) > 1)} {', '.join(names)}."


@dataclass(frozen=True)
class Report:
    title: str
    study: Study
    verdict: str
    notes: list[str]
    sections: list[Section]


def build_report(
    study: Study, title: str, columns: Sequence[str] = DEFAULT, baseline: str | None = None
) -> Report:
    """``columns`` are those of the table by instance. ``baseline`` is a label, or words of one."""
    current = study.current
    shown = choose_columns(columns, study.runs)
    baselines = {} if baseline is None else _find_baselines(baseline, current)
    sections = []
    for number, setting in enumerate(sorted(current["setting"].unique(), key=natural_order), 1):
        runs = current[current["setting"] == setting]
        suffix = f"_{number}" if number > 1 else ""
        base = baselines.get(setting)
        notes = list(comparison_notes(runs, study))
        costs = rule_cost_columns(runs) if tuple(columns) == DEFAULT else []
        own = [*shown[:2], *costs, *shown[2:]]  # beside the objective
        tables = list(comparison_tables(runs, study.published, own, base))
        if baseline is not None and base is None:
            notes.append(f"The baseline {baseline} has no run in this setting: nothing is tested.")
            tables = [table for table in tables if table.name != "wilcoxon"]
        tables = [replace(table, name=table.name + suffix) for table in tables]
        sections.append(Section(setting, suffix, runs, notes, tables, base))
    # The main section comes first. The files keep their numbers as runs are added.
    sections.sort(key=lambda own: (-len(own.runs), own.runs["is_outdated"].all()))
    return Report(title, study, verdict(study), list(study_notes(study)), sections)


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


def _find_baselines(wanted: str, runs: pd.DataFrame) -> dict[str, str]:
    """By setting, the configuration with just these words in its label, or else with them all."""
    words = set(wanted.split())
    each = runs.drop_duplicates("configuration")
    # A method that uses no solver may still be asked for with the one that it was given.
    known = each["configuration"] + " " + each["solver"]
    found = each.loc[[bool(words) and words <= set(own.split()) for own in known]]
    exact = found.loc[[set(method.split()) <= words for method in found["method"]]]
    found = exact if len(exact) else found
    if found.empty:
        labels = _quoted(configurations(runs))
        raise InputError(f"--baseline: no configuration is {wanted!r}; there are: {labels}")
    if len(rivals := found[found.duplicated("setting", keep=False)]):
        labels = _quoted(configurations(rivals))
        raise InputError(f"--baseline: {wanted!r} fits several configurations: {labels}")
    return dict(zip(found["setting"], found["configuration"], strict=True))


def _quoted(labels: list[str]) -> str:
    return ", ".join(map(repr, labels)) or "none"
