"""Cost against each option that the scenarios vary."""

import math
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from ..figures import Picture, new_figure
from .rows import Scenarios
from .table import short_name, shown

_MOST_IN_LEGEND = 8
_MARKERS = "osD^v"


def save_costs(found: Scenarios, png: Path) -> Picture:
    """A panel for each option, with a line for each choice of all else."""
    with new_figure(png) as figure:
        panels = figure.subplots(len(found.options), sharey=True, squeeze=False)[:, 0]
        pairs = zip(panels, found.options, strict=True)
        lines = max(_panel(axes, found, option) for axes, option in pairs)
        figure.set_figheight(len(panels) * max(2.6, 0.7 + 0.19 * lines))
    caption = (
        "A filled mark is optimal. A hollow one is not proven, and its dotted line goes down to "
        "its bound, if it has one. A cross on the upper edge is a scenario without a plan."
    )
    return Picture(png, "Cost by scenario", caption)


def _panel(axes: Axes, found: Scenarios, option: str) -> int:
    """Returns the number of lines in its legend."""
    frame = found.frame.assign(x=_positions(axes, found.frame[option]))
    others = ["instance", *found.options, "configuration", "seed"]
    others = [name for name in others if name != option and frame[name].nunique(dropna=False) > 1]
    labels = [" ".join(_words(name, row[name]) for name in others) for _, row in frame.iterrows()]
    lines = frame.groupby(np.array(labels), sort=False)
    handles = []
    for number, (_, own) in enumerate(lines):
        own, colour, marker = own.sort_values("x"), f"C{number}", _MARKERS[number % len(_MARKERS)]
        handles += axes.plot(own["x"], own["cost"], color=colour, marker=marker, zorder=2)
        is_open = own[own["cost"].notna() & (own["status"] != "optimal")]
        axes.plot(is_open["x"], is_open["cost"], marker, color=colour, markerfacecolor="white")
        axes.vlines(is_open["x"], is_open["bound"], is_open["cost"], colour, ":", zorder=1)
        edge = axes.get_xaxis_transform()
        for x in own["x"][own["cost"].isna()]:
            axes.plot(x, 1, "x", color=colour, transform=edge, clip_on=False)
    axes.margins(0.1, 0.15)
    axes.set(xlabel=short_name(option), ylabel="Cost")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    if not 1 < len(handles) <= _MOST_IN_LEGEND:
        return 0
    names = [fill(label, 36) for label in dict.fromkeys(labels)]
    axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return sum(name.count("\n") + 1 for name in names)


def _positions(axes: Axes, values: pd.Series) -> list[float]:
    """Numbers stand where they belong, and anything else at equal steps."""
    if all(isinstance(value, float) and math.isfinite(value) for value in values):
        if values.nunique() <= _MOST_IN_LEGEND:
            axes.xaxis.set_major_locator(ticker.FixedLocator(sorted(set(values))))
        return list(values)
    names = list(dict.fromkeys(map(shown, values)))
    axes.set_xticks(range(len(names)), names)
    axes.set_xlim(-0.5, len(names) - 0.5)
    return [names.index(shown(value)) for value in values]


def _words(name: str, value: object) -> str:
    is_bare = name in ("instance", "configuration")
    return str(value) if is_bare else f"{short_name(name)}={shown(value)}"
