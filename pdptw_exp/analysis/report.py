"""What a report says, apart from how it is shown."""

from dataclasses import dataclass, replace

import pandas as pd

from .labels import natural_order
from .notes import comparison_notes, count, study_notes, verdict
from .runs import Study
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

    @property
    def title(self) -> str:
        instances = count(self.runs["instance_hash"].nunique(), "instance")
        seeds = self.runs["seed"].nunique()
        parts = [instances, count(seeds, "seed") if seeds > 1 else "", self.setting]
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class Report:
    title: str
    study: Study
    verdict: str
    notes: list[str]
    sections: list[Section]


def build_report(study: Study, title: str) -> Report:
    current = study.current
    sections = []
    for number, setting in enumerate(sorted(current["setting"].unique(), key=natural_order), 1):
        runs = current[current["setting"] == setting]
        suffix = f"_{number}" if number > 1 else ""
        tables = [
            replace(t, name=t.name + suffix) for t in comparison_tables(runs, study.published)
        ]
        sections.append(Section(setting, suffix, runs, list(comparison_notes(runs, study)), tables))
    return Report(title, study, verdict(study), list(study_notes(study)), sections)
