"""What all figures share. They look the same whatever the user's matplotlibrc says."""

import colorsys
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from rich.cells import cell_len

from ..formats.plan import vehicle_kind
from ..formats.wording import counted, printable
from ..problem.check import Schedule
from ..problem.instance import Instance, Request, Stop
from .fonts import fit_fonts

GREY = "#9a9a9a"
FAULT = "#d62728"

# Red and grey are left out: they mark faults and unserved stops.
_COLOURS = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2"),
    *("#17becf", "#bcbd22", "#393b79", "#e7ba52", "#00695c", "#7b4173"),
)
_MARKERS = {"pickup": "^", "delivery": "v", "depot": "s", "pause": "D"}
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a $ in a name is text
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.alpha": 0.3,
}


def colour(route: int) -> str:
    """After the fixed ones, hues a golden angle apart in three shades, so that none repeats."""
    if route < len(_COLOURS):
        return _COLOURS[route]
    hue = 0.08 + 0.84 * (route * 0.618034 % 1)
    parts = colorsys.hls_to_rgb(hue, (0.48, 0.27, 0.38)[route % 3], 0.65)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


def title(instance: Instance, subject: str, left_out: Sequence[Request]) -> str:
    penalty = sum(request.penalty for request in left_out)
    note = f", {counted(len(left_out), 'request')} left out for {penalty:g}" if left_out else ""
    name, *changes = re.split(r" (?=\w+=)", instance.name)  # no changed option may be cut off
    return f"{' '.join([shortened(name, 40), *changes])}: {subject}{note}"


def vehicle_name(instance: Instance, index: int, schedule: Schedule) -> str:
    """As in the plan."""
    kind = shortened(vehicle_kind(instance, schedule), 24)
    return f"Vehicle {index + 1}" + (f" ({kind})" if kind else "")


def place_name(stop: Stop) -> str:
    texts = dict(stop.extra)
    return shortened(texts.get("address") or texts.get("description", ""), 28)


def shortened(text: str, most: int = 20) -> str:
    """On one line. The middle goes, as long ids tend to differ at their ends."""
    line = " ".join(printable(text).split())
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"


def text_width(text: str, size: float) -> float:
    """An estimate in points, as measuring would lay out each text twice."""
    return 0.6 * size * max(map(cell_len, text.split("\n")))


def own_style(settings: dict[str, Any] | None = None) -> AbstractContextManager[None]:
    """Matplotlib's defaults with our few changes, under which every figure is built."""
    return matplotlib.style.context(["default", _SETTINGS, settings or {}])


class _StyledFigure(Figure):
    """Matplotlib reads its settings again as it draws, which may be long after we built it."""

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with own_style():
            super().savefig(*args, **kwargs)


@contextmanager
def new_figure() -> Iterator[Figure]:
    """To be drawn on within the block."""
    with own_style():
        yield (figure := _StyledFigure())
        fit_fonts(figure)


def one_axes(
    figure: Figure,
    title: str,
    width: float,
    height: float,
    margins: tuple[float, float, float, float] = (0.85, 0.25, 0.85, 0.4),
) -> Axes:
    """The margins are inches at the left, right, foot and head. A layout engine is far slower."""
    left, right, foot, head = margins
    figure.set_size_inches(width, height)
    axes = figure.add_axes(
        (left / width, foot / height, 1 - (left + right) / width, 1 - (foot + head) / height)
    )
    size = min(11, 72 * (width - left) / text_width(title, 1))
    axes.set_title(title, loc="left", y=1, pad=72 * (head - 0.32), size=size)
    axes.locator_params(nbins=5)
    return axes


def mark_stops(
    axes: Axes, points: ArrayLike, actions: list[str], colours: list[str], size: float | None = None
) -> None:
    xy = np.reshape(points, (-1, 2))
    size = size or float(np.clip(4000 / max(len(xy), 1), 5, 42))
    for action, marker in _MARKERS.items():
        if chosen := [i for i, own in enumerate(actions) if own == action]:
            x, y = xy[chosen].T
            axes.scatter(x, y, size, [colours[i] for i in chosen], marker=marker, lw=0, zorder=3)


def key_to_pauses(mark: str, kinds: Iterable[str]) -> list[str]:
    names = sorted(set(kinds))
    return [f"{mark} {shortened(' or '.join(names), 30)}"] * bool(names)


def add_key(figure: Figure, *others: str) -> None:
    """Plain text, which is far cheaper to draw than a legend."""
    entries = ["▲ pickup", "▼ delivery", *others]
    split = len(entries) if len(entries) <= 6 else (len(entries) + 1) // 2
    key = "\n".join("     ".join(line) for line in (entries[:split], entries[split:]) if line)
    figure.text(0.5, 0.07 / figure.get_figheight(), key, ha="center", fontsize=9, color="#444444")
