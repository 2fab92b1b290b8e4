"""Figures that look the same whatever the user's matplotlibrc says."""

from contextlib import AbstractContextManager
from typing import Any

from matplotlib import style
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a $ in a name is text
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.alpha": 0.3,
}


def own_style(settings: dict[str, Any] | None = None) -> AbstractContextManager[None]:
    """Matplotlib's defaults with our few changes, under which every figure is built."""
    return style.context(["default", _SETTINGS, settings or {}])


class StyledFigure(Figure):
    """Matplotlib reads its settings again as it draws, which may be long after we built it."""

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with own_style():
            super().savefig(*args, **kwargs)
