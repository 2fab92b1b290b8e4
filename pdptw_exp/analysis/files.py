"""Writes a report's files."""

import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiment.tracking import Links
from ..formats.plan import as_text
from ..problem.errors import InputError
from . import latex, page
from .figures import FIGURES, QUALITY_FIGURES, save_figures
from .report import Report
from .scenarios.figure import save_costs

_TABLES = (
    *("all_ran", "all_solved", "by_size", "by_class", "seeds", "wilcoxon"),
    *("wilcoxon_papers", "best_of_seeds", "instances", "parts", "scenarios"),
)
_FIGURES = (*FIGURES, *QUALITY_FIGURES, "scenarios")
_OPTIONAL = re.compile(
    rf"({'|'.join(_TABLES)})(_\d+)?\.csv|({'|'.join(_FIGURES)})(_\d+)?\.p(df|ng)"
)


def write_report(report: Report, folder: Path, links: Links | None = None) -> list[Path]:
    """Replaces the earlier report in the folder once the new one is whole. Other files stay."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as temporary:
            _write(report, Path(temporary), links or Links())
            written = [new.replace(folder / new.name) for new in sorted(Path(temporary).iterdir())]
        for old in set(folder.iterdir()) - set(written):
            if _OPTIONAL.fullmatch(old.name):  # it would pass for a part of this report
                old.unlink()
    except OSError as error:
        raise InputError(f"cannot write the report to {folder}: {error.strerror}") from None
    return written


def _write(report: Report, folder: Path, links: Links) -> None:
    _write_csv(report.study.flat(), folder / "runs.csv")
    _write_csv(_summary(report), folder / "summary.csv")
    costs = None
    if found := report.scenarios:
        _write_csv(found.frame, folder / "scenarios.csv")
        costs = save_costs(found, folder / "scenarios.png") if report.what_if else None
    for section in report.sections:
        for table in section.tables:
            if table.name.removesuffix(section.suffix) in _TABLES:
                _write_csv(table.frame, folder / f"{table.name}.csv")
    (folder / "tables.tex").write_text("\n".join(latex.document(report)) + "\n", encoding="ascii")
    pictures = [
        save_figures(part.runs, folder, part.suffix, part.by_quality) for part in report.sections
    ]
    with (folder / "index.html").open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(page.render(report, pictures, links, costs))


def _summary(report: Report) -> pd.DataFrame:
    """The summaries of all settings, each row with the options of its configuration."""
    frames = []
    for section in report.sections:
        runs = section.own_runs
        options = dict(zip(runs["configuration"], runs["options"], strict=True))
        summary = section.tables[0].frame.copy()
        summary.insert(1, "setting", section.setting)
        given = pd.DataFrame([dict(options.get(name, ())) for name in summary["configuration"]])
        frames.append(summary.join(given[sorted(set(given) - set(summary))]))
    return pd.concat(frames) if frames else pd.DataFrame(columns=["configuration", "setting"])


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame = frame.rename(columns=_as_text)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        if any(_as_text(value) != value for value in frame[name].dropna().unique()):
            frame[name] = frame[name].map(_as_text)
    frame.to_csv(path, index=False, errors="replace")


def _as_text(value: Any) -> Any:
    return as_text(value) if isinstance(value, str) else value
