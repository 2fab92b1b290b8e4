"""When the work on bounds ends, so that the rest of the time goes into the plan."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from threading import TIMEOUT_MAX, Event, Thread

import numpy as np

from ...contracts import Context
from ...problem.network import Bools
from .parameters import TUNING
from .tree import Tree


@contextmanager
def bounding_time(context: Context, tree: Tree, plan_seconds: float) -> Iterator[Bools]:
    """A flag for kernels to poll. It rises at the time limit, or earlier at too wide a gap.

    A gap may yet close all at once, so the plan never gets more than ``plan_seconds``.
    """
    stop, has_ended = np.zeros(1, dtype=bool), Event()

    def watch() -> None:
        for share, widest in (*TUNING.widest_gaps_by_time, (1.0, -math.inf)):
            if has_ended.wait(min(seconds_until(context, share, plan_seconds), TIMEOUT_MAX)):
                return
            if _gap(tree, share) > widest:
                return stop.fill(True)

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield stop
    finally:
        has_ended.set()
        watcher.join()


def seconds_until(context: Context, share: float, most_left: float) -> float:
    """Until a share of the time limit has passed, and at most so many seconds are left."""
    return max(context.remaining() - min((1 - share) * context.limits.time, most_left), 0.0)


def _gap(tree: Tree, share: float) -> float:
    """A smaller fleet counts only at the end, as disproving it shows no progress on the way."""
    return tree.gap if share >= TUNING.last_checkpoint else tree.gap_for_fleet
