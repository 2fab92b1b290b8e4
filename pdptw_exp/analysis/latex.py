"""The tables in LaTeX: one file that compiles alone, and that a paper can also \\input."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import count, groupby, repeat
from textwrap import wrap

from .report import Report
from .table import UNKNOWN, Column, Table

_ROWS_ON_A_PAGE = 45
_GROUPED_COLUMNS_ON_A_PAGE = 18
_LONGEST_HEADING = 14
_RULE = r"\midrule"

# Only what LaTeX's default font encoding has, so that no package is needed.
_SYMBOLS = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "-[]*`'"},  # no ligatures, no argument to \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    UNKNOWN: "--",
    **{"†": r"$^\dagger$", "‡": r"$^\ddagger$"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)

_OPENING = r"""% Written by `pdptw report`. Compile this file, \input it, or copy a table from it.
% It needs only the booktabs package; with graphicx, a table that is too wide is scaled to fit.
\makeatletter
\ifx\@nodocument\relax\expandafter\@firstoftwo\else\expandafter\@secondoftwo\fi
{\def\pdptwend{}}
{\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\def\pdptwend{\end{document}}
\begin{document}}
\makeatother
\providecommand{\pdptwfit}[1]{\sbox0{#1}%
  \ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0}
"""


@lru_cache(maxsize=4096)
def escape(text: str) -> str:
    """A character that LaTeX's own fonts lack is written as its code point."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


@cache
def _character(symbol: str) -> str:
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    if symbol.isspace():
        return " "
    if symbol.isascii() and symbol.isprintable():
        return symbol
    letter, *marks = list(unicodedata.normalize("NFD", symbol))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[U+{ord(symbol):04X}]}}"


def document(report: Report) -> Iterator[str]:
    yield _OPENING
    if report.study.contradictions:
        yield f"\\noindent\\textbf{{{escape(report.verdict)}}}\n"
    else:
        yield f"% {escape(report.verdict)}"
    yield from (f"% {escape(note)}" for note in report.notes)
    if not report.sections:
        yield "No run could be compared."
    numbers = count(1)
    for table in report.what_if:
        yield from _floats(table, table.title, numbers)
    for section in report.sections:
        yield from (f"% {escape(note)}" for note in (section.origin, *section.notes))
        for table in section.tables:
            yield from _floats(table, f"{table.title} ({section.title})", numbers)
    yield "\\pdptwend"


def _floats(table: Table, title: str, numbers: Iterator[int]) -> Iterator[str]:
    for part, (columns, rows) in enumerate(_pages(table)):
        caption = f"{title}, continued." if part else f"{title}. {table.caption}"
        yield _float(columns, rows, caption, f"{table.name}-{part + 1}" if part else table.name)
        if next(numbers) % 12 == 0:  # LaTeX holds few tables in waiting
            yield "\\clearpage"


def _pages(table: Table) -> Iterator[tuple[Sequence[Column], list[str]]]:
    """Cuts a table that is too long, or has too many groups of columns, for one page."""
    widths = Counter(column.group for column in table.columns if column.group)
    parts: list[list[str]] = [[]]
    for group, width in widths.items():
        if (
            parts[-1]
            and width + sum(map(widths.__getitem__, parts[-1])) > _GROUPED_COLUMNS_ON_A_PAGE
        ):
            parts.append([])
        parts[-1].append(group)
    for groups in parts:
        columns, rows = _columns(table, groups), _body(table, groups)
        for start in range(0, len(rows), _ROWS_ON_A_PAGE):
            yield columns, rows[start : start + _ROWS_ON_A_PAGE]


def _columns(table: Table, groups: list[str]) -> list[Column]:
    return [column for column in table.columns if column.group in ("", *groups)]


def _body(table: Table, groups: list[str]) -> list[str]:
    """Each class is followed by its mean, and the mean of all comes last."""
    rows = _rows(table, groups)
    if table.means is None:
        return rows
    means = dict(zip(table.means.classes, _rows(table.means, groups), strict=True))
    by_class: dict[str, list[str]] = {}
    for name, row in zip(table.classes, rows, strict=True):
        by_class.setdefault(name, []).append(row)
    body = []
    for name in by_class | means:
        body += by_class.get(name, [])
        if name in means:
            body.append(f"{_RULE}\n{means[name]}\n{_RULE}")
    return body


def _rows(table: Table, groups: list[str]) -> list[str]:
    cells = []
    for column in _columns(table, groups):
        texts = list(map(escape, table.texts(column)))
        pairs = zip(texts, table.bold.get(column.key, repeat(False)), strict=False)
        cells.append([f"\\textbf{{{text}}}" if is_bold else text for text, is_bold in pairs])
    return list(map(_row, zip(*cells, strict=True)))


def _float(columns: Sequence[Column], rows: list[str], caption: str, label: str) -> str:
    alignment = "".join("r" if column.style else "l" for column in columns)
    body = "\n".join([_RULE, *rows]).replace(f"{_RULE}\n{_RULE}", _RULE).removesuffix(f"\n{_RULE}")
    lines = [
        "",
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        f"\\caption{{{escape(caption)}}}",
        f"\\label{{tab:{label.replace('_', '-')}}}",
        r"\smallskip\pdptwfit{%",
        f"\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *_spanning_headings(columns),
        _row([_heading(column.heading) for column in columns]),
        body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines)


def _heading(text: str) -> str:
    """A long one is broken, as it would widen its column and so shrink the whole table."""
    lines = wrap(text, 10, break_long_words=False) if len(text) > _LONGEST_HEADING else [text]
    stacked = r"\\".join(map(escape, lines))
    return f"\\shortstack[r]{{{stacked}}}" if len(lines) > 1 else stacked


def _spanning_headings(columns: Sequence[Column]) -> list[str]:
    cells, rules, position = [], [], 1
    for group, members in groupby(column.group for column in columns):
        span = len(list(members))
        cells.append(f"\\multicolumn{{{span}}}{{c}}{{{escape(group)}}}")
        if group:
            rules.append(f"\\cmidrule(lr){{{position}-{position + span - 1}}}")
        position += span
    return [" & ".join(cells) + r" \\", " ".join(rules)] if rules else []


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
