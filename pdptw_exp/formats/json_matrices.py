"""Lifts the matrices out of a JSON instance, as NumPy parses them in half the time."""

import re
from uuid import uuid4

import numpy as np

from ..problem.network import Floats

_START = re.compile(r'"(?:distance|time)"\s*:\s*(?=\[\s*\[)')
_END = re.compile(r"\]\s*\]")
_BETWEEN_ROWS = re.compile(r"\]\s*,\s*\[")


def lift_matrices(content: str) -> tuple[str, dict[str, Floats]]:
    """Puts a unique string in each matrix's place, and keeps all else on its line.

    Only a square of numbers from 0 and nulls is lifted. Any other stays, to have its fault named.
    """
    matrices, parts, done = {}, [], 0
    while (start := _START.search(content, done)) and (end := _END.search(content, start.end())):
        first = content.index("[", start.end() + 1) + 1
        if (matrix := _square(_BETWEEN_ROWS.split(content[first : end.start()]))) is None:
            break
        matrices[name := uuid4().hex] = matrix
        line_ends = "\n" * content.count("\n", start.end(), end.end())
        parts += [content[done : start.end()], f'"{name}"', line_ends]
        done = end.end()
    return "".join([*parts, content[done:]]), matrices


def _square(rows: list[str]) -> Floats | None:
    if not all(row and not row.isspace() for row in rows):
        return None
    try:
        lines = (row.replace("\n", " ").replace("null", "inf") for row in rows)
        matrix = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    is_sound = matrix.shape == (len(rows),) * 2 and matrix.min() >= 0
    return matrix if is_sound else None
