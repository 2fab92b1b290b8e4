"""The report as one HTML page that needs no other file and no network."""

import base64
from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..experiment.tracking import Links
from .by_instance import runs_table
from .figures import Picture
from .notes import environment
from .report import Report
from .run_views import run_views
from .table import Column, Table
from .tables import options_table

_TEMPLATES = Path(__file__).with_name("templates")
_NAMING = ("configuration", "seed", "slower")
_LONG = 30  # characters, from which a column may wrap
_ROWS_AT_FIRST = 100  # the rest are hidden until asked for, since laying them out takes seconds


def render(
    report: Report, pictures: list[list[Picture]], links: Links, costs: Picture | None = None
) -> Iterator[str]:
    """``pictures`` holds those of each section, and ``costs`` is that of the scenarios."""
    templates = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "check_circular": False}
    runs = runs_table(report.study.runs)
    return templates.get_template("page.html.jinja").generate(
        report=report,
        sections=zip(report.sections, pictures, strict=True),
        costs=costs,
        runs=runs,
        environment=environment(report.study.current),
        sources=report.study.published.groupby("instance_authors")["source"].unique(),
        data=run_views(report.study, runs, links.pages),
        mlflow=links,
        rows_at_first=_ROWS_AT_FIRST,
        options_table=options_table,
        spans=_spans,
        rows=_rows,
        repeated=_repeated,
        embedded=lambda path: base64.b64encode(path.read_bytes()).decode(),
    )


def _spans(table: Table) -> list[tuple[str, int]]:
    spans = [(group, len(list(same))) for group, same in groupby(c.group for c in table.columns)]
    return spans if any(group for group, _ in spans) else []


def _repeated(table: Table) -> int:
    """How many of the first columns say which row it is."""
    keys = [column.key for column in table.columns]
    return next((i for i, key in enumerate(keys) if i and key not in _NAMING), len(keys))


def _rows(table: Table) -> Iterator[Markup]:
    columns = [_cells(table, column) for column in table.columns]
    for cells in zip(*columns, strict=True):
        yield Markup("".join(cells))


def _cells(table: Table, column: Column) -> list[str]:
    """A number carries its full value, by which it is sorted."""
    texts = list(map(escape, table.texts(column)))
    for row, key in enumerate(table.opens.get(column.key, ())):
        if isinstance(key, str):
            address = quote(key, safe="", errors="replace")
            texts[row] = f'<a href="#run={address}">{texts[row]}</a>'
    for row, is_bold in enumerate(table.bold.get(column.key, ())):
        if is_bold:
            texts[row] = f"<strong>{texts[row]}</strong>"
    if column.style is None or column.key not in table.frame:
        is_long = column.key != "instance_label" and max(map(len, table.texts(column))) > _LONG
        opening = '<td class="label">' if is_long else "<td>"
        return [f"{opening}{text}</td>" for text in texts]
    values = table.frame[column.key].astype(float).tolist()
    exact = ("" if value != value else f"{value:.12g}" for value in values)
    return [f'<td class="n" data-v="{v}">{text}</td>' for v, text in zip(exact, texts, strict=True)]
