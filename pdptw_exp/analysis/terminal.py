"""The report as the terminal shows it: the audit, the notes and each summary."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from .report import Report
from .table import Table

_MOST_CONTRADICTIONS = 20


def show(report: Report, console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        console.print(_plain(text, style), soft_wrap=True)

    contradictions = report.study.contradictions
    say(report.verdict, "bold red" if contradictions else "green")
    for found in contradictions[:_MOST_CONTRADICTIONS]:
        say(f"  {found.message}", "red")
    if len(contradictions) > _MOST_CONTRADICTIONS:
        say(f"  index.html lists {len(contradictions) - _MOST_CONTRADICTIONS} more.", "red")
    for note in report.notes:
        say(f"Note: {note}", "yellow")
    for section in report.sections:
        say(f"\n{section.title}", "bold")
        for note in section.notes:
            say(f"Note: {note}", "yellow")
        summary = section.tables[0]
        table = _rich(summary)
        if not console.is_terminal:  # a file has no edge at which to fold a name
            unbounded = console.options.update(width=10_000)
            console.width = max(console.width, console.measure(table, options=unbounded).maximum)
        console.print(table)
        console.print(_plain(summary.caption, "dim"))


def _rich(table: Table) -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        if column.style:
            shown.add_column(column.heading.replace(" (", "\n("), justify="right", no_wrap=True)
        else:
            shown.add_column(column.heading, overflow="fold")
    for cells in table.cells():
        shown.add_row(*map(_plain, cells))
    return shown


def _plain(text: str, style: str = "") -> Text:
    """Neither markup nor control codes in a name reach the terminal."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in text), style)
