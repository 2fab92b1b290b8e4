"""The figures of one setting. A configuration keeps its colour and line in all of them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
from .table import OTHER_MACHINE, typed_percent

_STYLE = {"font.size": 9, "axes.grid": True}
_DOTS_ON_A_CURVE = 5
_MOST_IN_LEGEND = DISTINCT_LOOKS

Line = dict[str, Any]
Drawing = tuple[str, Callable[[Figure, pd.DataFrame], str]]


@dataclass(frozen=True)
class Picture:
    """A saved figure: ``png`` has a PDF beside it."""

    png: Path
    title: str
    caption: str


def save_figures(
    runs: pd.DataFrame, folder: Path, suffix: str, by_quality: bool = False
) -> list[Picture]:
    pictures, own = [], runs[~runs["other_machine"]]
    for name, (title, draw) in (QUALITY_FIGURES | FIGURES if by_quality else FIGURES).items():
        with new_figure(png := folder / f"{name}{suffix}.png") as figure:
            # All but one have an axis of time, or need what no paper's table gives.
            drawn = runs if draw is solution_gap else own
            if name in _OF_PROOFS and not own["is_heuristic"].all():
                drawn = own[~own["is_heuristic"]]
            caption = draw(figure, drawn)
            if draw not in (lp_gap, solution_gap):
                _legend(figure, _lines(drawn))
        # Scripts may expect each file, but the page omits those that say nothing of heuristics.
        if name not in _EMPTY_FOR_HEURISTICS or not own["is_heuristic"].all():
            pictures.append(Picture(png, title, caption))
    return pictures


@contextmanager
def new_figure(png: Path) -> Iterator[Figure]:
    """It is saved once it is drawn, and as a PDF too."""
    with own_style(_STYLE):
        yield (figure := Figure(figsize=(6.4, 3.4), layout="constrained"))
        # Journals refuse Type 3 fonts, but Matplotlib embeds OpenType ones soundly only so.
        font_type = 3 if fit_fonts(figure) else 42
        figure.savefig(png, dpi=160)
        figure.set_layout_engine("none")  # laid out once is enough
        with mpl.rc_context({"pdf.fonttype": font_type}):
            figure.savefig(png.with_suffix(".pdf"), metadata={"CreationDate": None})


def performance_profile(figure: Figure, runs: pd.DataFrame) -> str:
    axes = figure.subplots()
    by_target = runs["is_heuristic"].all()
    time = runs["time_to_target"] if by_target else runs["seconds_total"].where(runs["solved"])
    done = "at the target" if by_target else "solved"
    times = runs.assign(time=time)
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
        xlabel="Time over the fastest configuration's", ylabel=f"Jobs {done}", ylim=(-0.02, 1.02)
    )
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1.0))
    return (
        f"The share of jobs {done} within a factor of the fastest configuration's time (Dolan and "
        "Moré). A missing run counts as a failure."
    )


def solved_over_time(figure: Figure, runs: pd.DataFrame) -> str:
    _count_over_time(figure, runs, runs["seconds_total"].where(runs["solved"]), "Jobs solved")
    return "The number of jobs that each configuration had solved by each time."


def time_to_target(figure: Figure, runs: pd.DataFrame) -> str:
    target = typed_percent(runs["target"].iloc[0])
    _count_over_time(
        figure, runs, runs["time_to_target"], f"Jobs within {target} of the best known"
    )
    return (
        f"The number of jobs on which each configuration was within {target} of the best known "
        "solution by each time. --target sets that gap."
    )


def _count_over_time(figure: Figure, runs: pd.DataFrame, times: pd.Series, counted: str) -> None:
    axes = figure.subplots()
    start, end = _time_range(runs)
    start = max(min(start, times.min() / 2), 1e-3)
    each = _each(runs)
    _draw_steps(
        axes, [(line, *_cumulative(times[own.index].to_numpy(), start, end)) for line, own in each]
    )
    jobs = count_jobs(runs)
    _logarithmic(axes, "x", start, end)
    axes.set(xlabel="Time (s)", ylabel=f"{counted}, of {jobs}", ylim=(-0.02 * jobs, 1.02 * jobs))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))


def lp_gap(figure: Figure, runs: pd.DataFrame) -> str:
    axes = _dots_by_instance(figure, runs, "lp_gap", "no LP gap known")
    axes.set_xlabel("LP gap to the best known solution (%)")
    axes.set_xlim(0, max(axes.get_xlim()[1], 0.1))
    return "The gap of the LP relaxation: a dot for each instance, and a bar for their mean."


def solution_gap(figure: Figure, runs: pd.DataFrame) -> str:
    axes = _dots_by_instance(figure, runs, "solution_gap", "no solution")
    gaps = 100 * runs.groupby(["configuration", "instance_hash"])["solution_gap"].mean()
    least = _gap_axis(axes, "x", gaps, 1.5 * gaps.max())
    axes.set_xlabel("Gap to the best known solution (%)")
    return (
        "The final gap: a dot for each instance, with seeds averaged, and a bar for their mean. "
        f"Gaps above {least}% are on a logarithmic scale."
    )


def _dots_by_instance(figure: Figure, runs: pd.DataFrame, gap: str, if_none: str) -> Axes:
    axes = figure.subplots()
    papers = set(runs["configuration"][runs["other_machine"]])
    names = [name + OTHER_MACHINE * (name in papers) for name in configurations(runs)]
    figure.set_figheight(max(3.4, 1 + 0.35 * len(names)))
    for index, (line, own) in enumerate(_each(runs)):
        gaps = 100 * own.groupby("instance_hash")[gap].mean().dropna().to_numpy()
        if not len(gaps):
            axes.annotate(f" {if_none}", (0, index), va="center", color="grey")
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
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
    return axes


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
    titles = ("Solution",) if runs["is_heuristic"].all() else ("Solution", "Bound")
    panels = figure.subplots(1, len(titles), sharey=True, squeeze=False)[0]
    start, end = _time_range(runs)
    start = max(min(start, _first_report(runs) / 2), 1e-3)
    moments = np.geomspace(start, end, 200)
    known = [(line, own[own["best_known"].notna()]) for line, own in _each(runs)]
    gaps = [(line, 100 * _mean_gaps(own, moments)) for line, own in known if len(own)]
    for index, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        _draw_steps(axes, [(line, moments, own[index]) for line, own in gaps if index < len(own)])
        _logarithmic(axes, "x", start, end)
        axes.set(xlabel="Time (s)", title=title)
    least = _gap_axis(panels[0], "y", pd.Series([own[0, -1] for _, own in gaps]), 140)
    panels[0].set_ylabel("Mean gap to the best known solution (%)")
    return (
        "How the runs close in on the best known solution. A solution or a bound counts as 100% "
        f"until there is one. Gaps above {least}% are on a logarithmic scale."
    )


def _gap_axis(axes: Axes, which: str, gaps: pd.Series, high: float) -> str:
    """Logarithmic down to the least of these percentages, which is returned, and then down to 0."""
    least = 10.0 ** np.clip(np.floor(np.log10(min([0.01, *gaps[gaps > 1e-7]]))), -5, -2)
    high = np.fmax(high, 10 * least)
    set_scale, axis = (
        (axes.set_xscale, axes.xaxis) if which == "x" else (axes.set_yscale, axes.yaxis)
    )
    set_scale("symlog", linthresh=least, linscale=0.6)
    decades = least * 10.0 ** np.arange(12)
    axis.set_ticks(
        [0, *decades], ["0", *(f"{tick:.6f}".rstrip("0").rstrip(".") for tick in decades)]
    )
    axis.set_ticks(np.outer(decades, range(2, 10)).ravel(), minor=True)
    axes.set(**{f"{which}lim": (-least / 5, high)})
    return f"{least:.6f}".rstrip("0")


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
    """The gaps to the best known solution at each moment: the solution's, and any bound's."""
    total = np.zeros((2, len(moments)))
    trusted = ~runs["contradicted"] & (runs["status"] != "invalid")
    for points, best, sound in zip(runs["trajectory"], runs["best_known"], trusted, strict=True):
        gaps = np.ones((2, len(points) + 1))
        if sound:
            gaps[:, 1:] = relative_gap(points[:, 1], best), relative_gap(best, points[:, 2])
        total += np.nan_to_num(gaps, nan=1.0)[:, np.searchsorted(points[:, 0], moments, "right")]
    return total[: 1 if runs["is_heuristic"].all() else 2] / len(runs)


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


FIGURES: dict[str, Drawing] = {
    "performance_profile": ("Performance profile", performance_profile),
    "solved_over_time": ("Solved over time", solved_over_time),
    "lp_gap": ("LP gap", lp_gap),
    "growth": ("Growth with size", growth),
    "bounds_over_time": ("Bounds over time", bounds_over_time),
}
QUALITY_FIGURES: dict[str, Drawing] = {
    "solution_gap": ("Gap to the best known solution", solution_gap),
    "time_to_target": ("Time to target", time_to_target),
}
_OF_PROOFS = ("performance_profile", "solved_over_time", "lp_gap", "growth")
_EMPTY_FOR_HEURISTICS = ("solved_over_time", "lp_gap", "growth")
