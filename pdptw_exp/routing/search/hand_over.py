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
def bounding_time(context: Context, tree: Tree, has_heuristic: bool) -> Iterator[Bools]:
    """A flag for kernels to poll. It rises at the time limit, or earlier at too wide a gap."""
    stop, has_ended = np.zeros(1, dtype=bool), Event()
    checkpoints = TUNING.widest_gaps_by_time if has_heuristic else ()

    def watch() -> None:
        for share, widest in (*checkpoints, (1.0, -math.inf)):
            if has_ended.wait(min(seconds_until(context, share), TIMEOUT_MAX)):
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


def seconds_until(context: Context, share: float) -> float:
    """Until a share of the time limit has passed."""
    if (limit := context.limits.time) == math.inf:
        return limit
    return max(context.remaining() - (1 - share) * limit, 0.0)


def _gap(tree: Tree, share: float) -> float:
    """A smaller fleet counts only at the end, as disproving it shows no progress on the way."""
    return tree.gap if share >= TUNING.last_checkpoint else tree.gap_for_fleet
