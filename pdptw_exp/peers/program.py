"""Starts an outside program, and ends it with all the processes that it has started."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

_SET_CHILD_SUBREAPER = 36
_NOTICE_SECONDS = 0.5
_REAPING_SECONDS = 1.0


def located(word: str) -> Path | None:
    """The file that a word names, or else the program of that name on the ``PATH``."""
    path = os.path.expanduser(word)
    found = path if os.path.isfile(path) else shutil.which(path)
    return Path(os.path.abspath(found)) if found else None


class Program:
    """Leaving the ``with`` block sends SIGTERM to its processes, and then SIGKILL.

    ``is_alone`` says that this process belongs to one run, so that all of its descendants are the
    program's. They then stay in its process group, which ends with the run whatever happens.
    """

    def __init__(self, words: Sequence[str], log: Path, threads: int, is_alone: bool) -> None:
        if is_alone and sys.platform == "linux":
            # Orphans become our children, so that their memory and CPU time still count.
            ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
        self._has_group = not is_alone and hasattr(os, "killpg")
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | {"OMP_NUM_THREADS": str(threads)},
                process_group=0 if self._has_group else None,
            )
        self._root = psutil.Process(None if is_alone else self._process.pid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        left = _survivors(self._members(), psutil.Process.terminate, _NOTICE_SECONDS)
        if self._has_group:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        _survivors(left | self._members(), psutil.Process.kill, _REAPING_SECONDS)
        self._process.poll()

    def exit_code(self) -> int | None:
        """None while it runs, and negative after a signal."""
        return self._process.poll()

    def _members(self) -> set[psutil.Process]:
        with suppress(psutil.Error):
            return {self._root, *self._root.children(recursive=True)} - {psutil.Process()}
        return set()


def _survivors(
    members: set[psutil.Process], stop: Callable[[psutil.Process], None], seconds: float
) -> set[psutil.Process]:
    """Waiting for a child adds its CPU time to ours."""
    for member in members:
        with suppress(psutil.Error):
            stop(member)
    return set(psutil.wait_procs(members, seconds)[1])
