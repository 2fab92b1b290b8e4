"""Labels on a map, each on the side of its point where it covers least."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..problem.network import Floats
from . import style

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_MARKER = 3.0  # half its width


class Labels:
    """All lengths are typographic points. The axes must have their final limits."""

    def __init__(self, axes: Axes, marked: ArrayLike, paths: Sequence[ArrayLike]) -> None:
        self._axes, self._scale = axes, 72 / axes.figure.dpi
        self._frame = axes.bbox.get_points() * self._scale
        centres = self._position(np.reshape(marked, (-1, 2)))
        self._taken = np.stack([centres - _MARKER, centres + _MARKER], axis=1)
        # Lines count as rows of dots, so that a label would rather cover one than another label.
        dots = [np.empty((0, 2))]
        for start, end in (leg for path in paths for leg in pairwise(self._position(path))):
            dots.append(np.linspace(start, end, int(np.linalg.norm(end - start) / 4)))
        self._lines = np.concatenate(dots)[:, None] + np.array([[-0.5], [0.5]])

    def add(self, point: ArrayLike, text: str, size: float = 8, **looks: Any) -> None:
        padding = 3.0 if "bbox" in looks else 0.0
        half = np.array([style.text_width(text, size), size * (text.count("\n") + 1)]) / 2 + padding
        beside = _SIDES * (half + _MARKER + 1 - 2 * np.abs(_SIDES).min(axis=1, keepdims=True))
        centres = self._position(point) + beside
        boxes = np.stack([centres - half, centres + half], axis=1)
        outside = 4 * half.prod() - _overlap(boxes, self._frame[None])
        covered = _overlap(boxes, self._taken) + _overlap(boxes, self._lines)
        best = int((covered + 2 * outside).round(3).argmin())
        self._taken = np.concatenate([self._taken, boxes[best, None]])
        x, y = np.asarray(point, dtype=float)
        place: Any = {"xytext": beside[best], "textcoords": "offset points", "zorder": 5}
        self._axes.annotate(text, (x, y), ha="center", va="center", size=size, **place, **looks)

    def _position(self, points: ArrayLike) -> Floats:
        return np.asarray(self._axes.transData.transform(points) * self._scale)


def _overlap(boxes: Floats, others: Floats) -> Floats:
    """The area that each box shares with the others. A box is its lower and its upper corner."""
    low = np.maximum(boxes[:, None, 0], others[:, 0])
    high = np.minimum(boxes[:, None, 1], others[:, 1])
    return np.asarray((high - low).clip(min=0).prod(axis=2).sum(axis=1))
