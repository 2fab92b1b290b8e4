"""Logs to MLflow from a process of its own.

So MLflow loads while the solvers do, a slow server holds up no run, and the process that is
forked for each solve stays small.
"""

import gc
import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

from ..interrupts import deferring_interrupts
from ..processes import Isolation, Pipe, send_output_to, start
from . import TrackingError, sqlite_path
from .leftovers import remove_leftovers

_RETRY_SECONDS = 60


class Mirror:
    """``fault`` says why some records are not in MLflow, if any are not.

    ``notes`` gathers what else the user should be told.
    """

    def __init__(self, output_dir: Path, uri: str, isolation: Isolation) -> None:
        self.fault: str | None = None
        self.notes: list[str] = []
        self._unsent: list[str] = []
        self._is_busy = False
        self._output_dir, self._uri = output_dir, uri
        self._child = start(partial(_serve, output_dir, uri), isolation)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with deferring_interrupts():
            self._child.kill()
            remove_leftovers(self._output_dir, sqlite_path(self._uri), self._child.pid)

    def log(self, keys: Iterable[str]) -> None:
        self._unsent += keys
        self.is_behind()

    def is_behind(self, wait: float = 0.0) -> bool:
        """Hands over the keys that have gathered, once the last are done."""
        try:
            if self._is_busy and self._child.pipe.poll(wait):
                (self.fault, notes), self._is_busy = self._child.pipe.recv(), False
                self.notes += notes
            if self._unsent and not self._is_busy:
                self._child.pipe.send(self._unsent)
                self._unsent, self._is_busy = [], True
        except (EOFError, OSError):
            self.fault, self._is_busy = "the process that logs to MLflow has died", False
        return self._is_busy


def _serve(output_dir: Path, uri: str, pipe: Pipe) -> None:
    send_output_to(os.devnull)
    # Collecting less often takes a good part off the time that MLflow needs to load.
    gc.set_threshold(100_000)
    # Hiding these keeps MLflow from importing them, as in its own skinny client.
    hidden = [name for name in ("pandas", "scipy", "pyarrow") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    from .tracker import Tracker

    for name in hidden:
        del sys.modules[name]
    tracker, fault, retry_at = None, None, 0.0
    missing: list[str] = []
    notes: list[str] = []
    with suppress(EOFError):
        while True:
            missing += pipe.recv()
            if time.monotonic() >= retry_at:
                try:
                    tracker = tracker or Tracker(output_dir, uri, notes.append)
                    tracker.sync(dict.fromkeys(missing))
                    missing, fault = [], None
                except TrackingError as error:
                    fault, retry_at = str(error), time.monotonic() + _RETRY_SECONDS
            pipe.send((fault, notes))
            notes.clear()
