"""The figures of one setting. A configuration keeps its colour and line in all of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..plotting.fonts import fit_fonts
from ..plotting.style import own_style
from .comparison import JOB, configurations, count_jobs
from .labels import DISTINCT_LOOKS
from .statistics import TIME_SHIFT, Floats, performance_ratios, relative_gap, shifted_geometric_mean

_STYLE = {"font.size": 9, "axes.grid": True}
_DOTS_ON_A_CURVE = 5
_MOST_IN_LEGEND = DISTINCT_LOOKS

Line = dict[str, Any]


@dataclass(frozen=True)
class Picture:
    """A saved figure: ``png`` has a PDF beside it."""

    png: Path
    title: str
    caption: str


def save_figures(runs: pd.DataFrame, folder: Path, suffix: str) -> list[Picture]:
    pictures = []
    with own_style(_STYLE):
        for name, (title, draw) in FIGURES.items():
            figure = Figure(figsize=(6.4, 3.4), layout="constrained")
            caption = draw(figure, runs)
            if draw is not lp_gap:
                _legend(figure, _lines(runs))
            # Journals refuse Type 3 fonts, but Matplotlib embeds OpenType ones soundly only so.
            font_type = 3 if fit_fonts(figure) else 42
            png = folder / f"{name}{suffix}.png"
            figure.savefig(png, dpi=160)
            figure.set_layout_engine("none")  # laid out once is enough
            with mpl.rc_context({"pdf.fonttype": font_type}):
                figure.savefig(png.with_suffix(".pdf"), metadata={"CreationDate": None})
            pictures.append(Picture(png, title, caption))
    return pictures


def performance_profile(figure: Figure, runs: pd.DataFrame) -> str:
    axes = figure.subplots()
    times = runs.assign(time=runs["seconds_total"].where(runs["solved"]))
    times = times.pivot(index=JOB, columns="configuration", values="time")
    ratios = performance_ratios(times[configurations(runs)].fillna(np.inf).to_numpy())
    end = 1.5 * ratios[np.isfinite(ratios)].max(initial=2.0)
    curves = []
    for line, own in zip(_lines(runs).values(), ratios.T, strict=True):
        steps, counts = _cumulative(own, 1.0, end)
        curves.append((line, steps, counts / len(own)))
    _draw_steps(axes, curves)
    _logarithmic(axes, "x", 1.0, end)
    axes.set(
        xlabel="Time over the fastest configuration's", ylabel="Jobs solved", ylim=(-0.02, 1.02)
    )
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1.0))
    return (
        "The share of jobs solved within a factor of the fastest configuration (Dolan and Moré). "
        "A missing run counts as unsolved."
    )


def solved_over_time(figure: Figure, runs: pd.DataFrame) -> str:
    axes = figure.subplots()
    start, end = _time_range(runs)
    curves = []
    for line, own in _each(runs):
        times = own.loc[own["solved"], "seconds_total"].to_numpy()
        curves.append((line, *_cumulative(times, start, end)))
    _draw_steps(axes, curves)
    jobs = count_jobs(runs)
    _logarithmic(axes, "x", start, end)
    axes.set(xlabel="Time (s)", ylabel=f"Jobs solved, of {jobs}", ylim=(-0.02 * jobs, 1.02 * jobs))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return "The number of jobs that each configuration had solved by each time."


def lp_gap(figure: Figure, runs: pd.DataFrame) -> str:
    axes = figure.subplots()
    names = configurations(runs)
    figure.set_figheight(max(3.4, 1 + 0.35 * len(names)))
    for index, (line, own) in enumerate(_each(runs)):
        gaps = 100 * own.groupby("instance_hash")["lp_gap"].mean().dropna().to_numpy()
        if not len(gaps):
            axes.annotate(" no LP gap known", (0, index), va="center", color="grey")
            continue
        colour = line["color"]
        axes.barh(index, gaps.mean(), 0.7, color=colour, alpha=0.3)
        heights = index + (np.linspace(-0.25, 0.25, len(gaps)) if len(gaps) > 1 else np.zeros(1))
        axes.plot(gaps, heights, ".", color=colour, markersize=4, clip_on=False)
    # Tick labels would be made anew as they are drawn, without the fonts that they need.
    axes.set_yticks(range(len(names)), [""] * len(names))
    beside: Any = {"xycoords": axes.get_yaxis_transform(), "textcoords": "offset points"}
    for index, name in enumerate(names):
        axes.annotate(fill(name, 36), (0, index), (-7, 0), ha="right", va="center", **beside)
    axes.set(xlabel="LP gap to the best known solution (%)", ylim=(len(names) - 0.5, -0.5))
    axes.set_xlim(0, max(axes.get_xlim()[1], 0.1))
    axes.grid(False, axis="y")
    return "The gap of the LP relaxation: a dot for each instance, and a bar for their mean."


def growth(figure: Figure, runs: pd.DataFrame) -> str:
    sized = (runs["nonzeros"] > 0).any()
    panels = figure.subplots(1, 2 if sized else 1, squeeze=False)[0]
    for line, own in _each(runs):
        by_size = own.groupby("requests")
        style = {**line, "marker": "o", "markersize": 3}
        times = by_size["charged_seconds"].agg(shifted_geometric_mean, TIME_SHIFT)
        panels[0].plot(times.index, times.clip(lower=1e-3), **style)
        if sized:
            nonzeros = by_size["nonzeros"].mean().dropna()
            panels[1].plot(nonzeros.index, nonzeros.clip(lower=1), **style)
    for axes, label in zip(panels, ("Time (s)", "Nonzeros"), strict=False):
        values = np.concatenate([np.asarray(curve.get_ydata(), float) for curve in axes.lines])
        values = values[values > 0] if (values > 0).any() else np.ones(1)
        _logarithmic(axes, "y", values.min() / 1.6, values.max() * 1.6)
        axes.set(xlabel="Requests", ylabel=label)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1))
    return "Shifted geometric mean time, with unsolved runs charged the limit, and mean model size."


def bounds_over_time(figure: Figure, runs: pd.DataFrame) -> str:
    panels = figure.subplots(1, 2, sharey=True)
    start, end = _time_range(runs)
    start = max(min(start, _first_report(runs) / 2), 1e-3)
    moments = np.geomspace(start, end, 200)
    known = [(line, own[own["best_known"].notna()]) for line, own in _each(runs)]
    gaps = [(line, 100 * _mean_gaps(own, moments)) for line, own in known if len(own)]
    for index, (axes, title) in enumerate(zip(panels, ("Solution", "Bound"), strict=True)):
        _draw_steps(axes, [(line, moments, both[index]) for line, both in gaps])
        _logarithmic(axes, "x", start, end)
        axes.set(xlabel="Time (s)", title=title)
    # Most gaps are soon below 1%, where a linear axis could not tell them from zero.
    panels[0].set_yscale("symlog", linthresh=0.01, linscale=0.6)
    panels[0].set_yticks([0, 0.01, 0.1, 1, 10, 100], ["0", "0.01", "0.1", "1", "10", "100"])
    panels[0].set(ylabel="Mean gap to the best known solution (%)", ylim=(-0.002, 140))
    return (
        "How the solution and the bound close in on the best known solution. Each counts as 100% "
        "until there is one. Gaps above 0.01% are on a logarithmic scale."
    )


def _first_report(runs: pd.DataFrame) -> float:
    """When any run first had a solution or a bound."""
    times = (points[~np.isnan(points[:, 1:]).all(axis=1), 0] for points in runs["trajectory"])
    return min((own.min(initial=np.inf) for own in times), default=np.inf)


def _draw_steps(axes: Axes, curves: list[tuple[Line, Floats, Floats]]) -> None:
    """Each curve has dots at times of its own, so that it shows where another lies on it."""
    for index, (line, x, y) in enumerate(curves):
        axes.step(x, y, where="post", **line)
        shares = (np.arange(_DOTS_ON_A_CURVE) + (index + 0.5) / len(curves)) / _DOTS_ON_A_CURVE
        at = x[0] * (x[-1] / x[0]) ** shares
        axes.scatter(at, y[np.searchsorted(x, at, "right") - 1], 16, line["color"], lw=0, zorder=3)


def _mean_gaps(runs: pd.DataFrame, moments: Floats) -> Floats:
    """The gaps of the solution and of the bound to the best known solution, at each moment."""
    total = np.zeros((2, len(moments)))
    trusted = ~runs["contradicted"] & (runs["status"] != "invalid")
    for points, best, sound in zip(runs["trajectory"], runs["best_known"], trusted, strict=True):
        gaps = np.ones((2, len(points) + 1))
        if sound:
            gaps[:, 1:] = relative_gap(points[:, 1], best), relative_gap(best, points[:, 2])
        total += np.nan_to_num(gaps, nan=1.0)[:, np.searchsorted(points[:, 0], moments, "right")]
    return total / len(runs)


def _each(runs: pd.DataFrame) -> Iterator[tuple[Line, pd.DataFrame]]:
    for name, line in _lines(runs).items():
        yield line, runs[runs["configuration"] == name]


def _lines(runs: pd.DataFrame) -> dict[str, Line]:
    looks = dict(zip(runs["configuration"], runs["look"], strict=True))
    return {name: looks[name] for name in configurations(runs)}


def _cumulative(values: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """The corners of the curve that counts the values up to each point."""
    values = np.sort(values[np.isfinite(values)])
    steps = np.unique(np.concatenate([[start, end], np.clip(values, start, end)]))
    return steps, np.searchsorted(values, steps, "right").astype(float)


def _time_range(runs: pd.DataFrame) -> tuple[float, float]:
    times = pd.concat([runs["seconds_total"], runs["charged_seconds"]]).dropna().to_numpy()
    end = 1.1 * times.max(initial=0.01)
    return max(min(times.min(initial=end) / 2, end / 100), 1e-3), end


def _logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    # Limits first: a change of scale fits them to the data, which may be a single value.
    axes.set(**{f"{which}lim": (low, high)})
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 99 * low else (1,)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _legend(figure: Figure, lines: dict[str, Line]) -> None:
    """Below the plot, which keeps its size however many and however long the names are."""
    names = list(lines)
    shown = [fill(name, 90) for name in names[:_MOST_IN_LEGEND]]
    across = max(1, min(3, 84 // (max(map(len, shown)) + 4)))
    rows = -(-sum(name.count("\n") + 1 for name in shown) // across)
    figure.set_figheight(figure.get_figheight() + 0.19 * rows)
    handles = [Line2D([], [], **lines[name]) for name in names[:_MOST_IN_LEGEND]]
    title = f"The first {len(shown)} of {len(names)}" if len(names) > len(shown) else None
    figure.legend(
        handles, shown, loc="outside lower center", ncols=across, frameon=False, title=title
    )


FIGURES: dict[str, tuple[str, Callable[[Figure, pd.DataFrame], str]]] = {
    "performance_profile": ("Performance profile", performance_profile),
    "solved_over_time": ("Solved over time", solved_over_time),
    "lp_gap": ("LP gap", lp_gap),
    "growth": ("Growth with size", growth),
    "bounds_over_time": ("Bounds over time", bounds_over_time),
}
