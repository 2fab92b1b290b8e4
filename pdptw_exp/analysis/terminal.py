"""The report as the terminal shows it: the audit, the notes and each setting's main tables."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from .by_instance import unproven_table
from .comparison import VIRTUAL_BEST, summarise
from .report import Report, Section
from .table import Table
from .tables import proven_table

_MOST_CONTRADICTIONS = 20
_MOST_UNPROVEN = 25


def show(report: Report, console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        console.print(_plain(text, style), soft_wrap=True)

    contradictions = list(report.study.contradictions.values())
    say(report.verdict, "bold red" if contradictions else "green")
    for message in contradictions[:_MOST_CONTRADICTIONS]:
        say(f"  {message}", "red")
    if len(contradictions) > _MOST_CONTRADICTIONS:
        say(f"  index.html lists {len(contradictions) - _MOST_CONTRADICTIONS} more.", "red")
    for note in report.notes:
        say(f"Note: {note}", "yellow")
    show_tables(report.what_if, console)
    for section in report.sections:
        say(f"\n{section.title}", "bold")
        say(section.origin, "dim")
        for note in section.notes:
            say(f"Note: {note}", "yellow")
        summary, *others = _tables(section)
        show_tables([replace(summary, title=""), *others], console)


def show_tables(tables: Iterable[Table], console: Console) -> None:
    for table in tables:
        if table.title:
            console.print(_plain(f"\n{table.title}", "bold"), soft_wrap=True)
        shown = _rich(table)
        if not console.is_terminal:  # a file has no edge at which to fold a name
            unbounded = console.options.update(width=10_000)
            console.width = max(console.width, console.measure(shown, options=unbounded).maximum)
        console.print(shown)
        console.print(_plain(table.caption, "dim"))


def _tables(section: Section) -> Iterator[Table]:
    yield from section.leading
    named = {table.name.removesuffix(section.suffix): table for table in section.tables}
    if "proofs" in named:
        yield named["proofs"]
    runs = section.own_runs
    unproven = unproven_table(runs)
    if len(unproven.frame) > _MOST_UNPROVEN:
        summary = summarise(runs[~runs["solved"] & ~runs["is_heuristic"]])
        table = proven_table(summary[summary["configuration"] != VIRTUAL_BEST])
        caption = f"{table.caption} parts{section.suffix}.csv has each run."
        yield replace(table, title=unproven.title, caption=caption)
    elif len(unproven.frame):
        yield unproven
    for name, table in named.items():
        if section.baseline is not None and name.startswith("wilcoxon"):
            yield replace(table, columns=[c for c in table.columns if c.group != "By instance"])


def _rich(table: Table) -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        if column.style:
            # A word to a line leaves the most room for the labels.
            heading = "\n".join(f"{column.group} {column.heading}".split())
            heading = re.sub(r"\b(By|LP)\n", r"\1 ", heading)
            shown.add_column(_plain(heading), justify="right", no_wrap=True)
        else:
            shown.add_column(_plain(column.heading), overflow="fold")
    for cells in table.cells():
        shown.add_row(*map(_plain, cells))
    return shown


def _plain(text: str, style: str = "") -> Text:
    """Neither markup nor control codes in a name reach the terminal."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in text), style)
