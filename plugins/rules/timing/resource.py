"""The same times as a resource for labelling, in floating point and so more lenient."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdptw_exp import Instance, RouteResource

from .times import Times, Windows, times_of


def timing_resource(instance: Instance) -> RouteResource:
    """The state is the earliest time to drive on after 0, 1, ... breaks, and then the load."""
    times, n = times_of(instance), len(instance.requests)
    counts = np.array([len(breaks) for breaks in times.breaks])
    most, size = int(counts.max()), 2 * (n + len(instance.fleet))
    durations = np.zeros((len(counts), most))
    max_loads = np.zeros((len(counts), most, instance.dimensions))
    # The rows of the windows are the nodes, and then the breaks of each vehicle type in turn.
    rows = [*times.windows, *([shift] for shift in times.shifts for _ in ("start", "end"))]
    for kind, breaks in enumerate(times.breaks):
        rows += [each.windows for each in breaks] + [[]] * (most - len(breaks))
        for index, each in enumerate(breaks):
            durations[kind, index] = each.duration / times.scale
            max_loads[kind, index] = each.max_load
    setups, services = (
        np.pad(np.array(by_type, float) / times.scale, ((0, 0), (0, size - 2 * n)))
        for by_type in (times.setups, times.services)
    )
    loads = np.reshape([request.loads for request in instance.requests], (n, instance.dimensions))
    changes = np.vstack([loads, -loads, np.zeros((size - 2 * n, instance.dimensions))])
    moves = instance.by_node(1 - np.eye(len(instance.time))) > 0
    data = (
        (counts, durations, max_loads + 1e-12 * loads.sum(axis=0)),
        (instance.by_node(instance.time), moves, setups, services, changes),
        _lenient_windows(rows, times),
        2 * n,
    )
    start = np.r_[-np.inf, np.full(most, np.inf), np.zeros(instance.dimensions)]
    return RouteResource(start, _extend, _dominates, data)


def _lenient_windows(rows: Sequence[Windows], times: Times) -> np.ndarray:
    """At [row, window], its two ends. It closes late enough to make up for any rounding."""
    windows = np.tile([np.inf, -np.inf], (len(rows), max(map(len, rows)), 1))
    for index, row in enumerate(rows):
        windows[index, : len(row)] = np.reshape(np.array(row, float), (-1, 2)) / times.scale
    sizes = np.where(np.isfinite(windows), np.abs(windows), 0)
    windows[..., 1] += 1e-13 * (sizes[..., 1] + sizes[..., 0].max())
    windows[..., 1] += 2 * times.tolerance / times.scale
    return windows


def _extend(state: np.ndarray, data: Any, kind: int, tail: int, head: int) -> float:
    (counts, durations, max_loads), (drives, moves, setups, services, changes) = data[:2]
    windows, stops = data[2:]
    count, most, first_break = (
        counts[kind],
        durations.shape[1],
        len(drives) + kind * durations.shape[1],
    )

    def next_start(row: int, now: float) -> float:
        for index in range(windows.shape[1]):
            if now <= windows[row, index, 1]:
                return max(now, windows[row, index, 0])
        return np.inf

    if tail >= stops:
        state[0] = windows[tail, 0, 0]
    busy = services[kind, head] + (setups[kind, head] if moves[tail, head] else 0.0)
    for before in range(count, -1, -1):  # downwards, so that each time is read before it is written
        now, left = state[before], drives[tail, head]
        state[before], taken = np.inf, before
        while now < np.inf:
            state[taken] = min(state[taken], next_start(head, now + left) + busy)
            if taken == count:
                break
            start = next_start(first_break + taken, now)
            for dimension in range(changes.shape[1]):
                if state[most + 1 + dimension] > max_loads[kind, taken, dimension]:
                    start = np.inf
            if start > now:
                left = max(left - (start - now), 0.0)
            now, taken = start + durations[kind, taken], taken + 1
    for dimension in range(changes.shape[1]):
        state[most + 1 + dimension] += changes[head, dimension]
    earliest = state[count]
    for taken in range(count if head < stops else 0):
        if next_start(first_break + taken, state[taken]) == np.inf:
            state[taken] = np.inf
        earliest = min(earliest, state[taken])
    return 0.0 if earliest < np.inf else np.inf


def _dominates(better: np.ndarray, worse: np.ndarray, data: Any) -> bool:
    """To have taken more breaks by the same time is no worse. The two loads are the same."""
    earliest = np.inf
    for taken in range(data[0][1].shape[1], -1, -1):
        earliest = min(earliest, better[taken])
        if earliest > worse[taken]:
            return False
    return True
