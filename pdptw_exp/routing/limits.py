"""How work is cut short. None of these errors spoils a bound that is already proven."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..problem.network import Bools


class UnfinishedError(Exception):
    """A step was given up."""


class OutOfTimeError(UnfinishedError):
    """The time limit is reached."""


class OutOfMemoryError(UnfinishedError):
    """A kernel needs more labels than it may have."""


class CutsTooDearError(UnfinishedError):
    """The subset-row cuts have made exact pricing take far more labels than it did before."""


class LpFailedError(UnfinishedError):
    """An LP solver cannot solve the master, as when its costs span many orders of magnitude."""


@contextmanager
def stop_after(seconds: float) -> Iterator[Bools]:
    """A flag that a timer raises, for kernels to poll."""
    stop = np.zeros(1, dtype=bool)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop.fill, [True])
    timer.daemon = True
    timer.start()
    try:
        yield stop
    finally:
        timer.cancel()
        timer.join()
