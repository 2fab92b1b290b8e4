"""Child processes that cannot outlive their parent, nor can anything that they start."""

import os
import sys
from contextlib import ExitStack
from typing import Literal

from ...problem.errors import InputError
from ..interrupts import deferring_interrupts
from .child import Child, Pipe, Work, send_output_to
from .forked import Forked
from .spawned import Spawned

__all__ = ["Child", "Isolation", "Pipe", "chosen_isolation", "send_output_to", "start"]

Isolation = Literal["fork", "spawn"]


def chosen_isolation(asked: Isolation | Literal["auto"]) -> Isolation:
    """On macOS the system's own libraries may crash in a forked process."""
    can_fork = hasattr(os, "fork") and sys.platform != "win32"
    if asked == "fork" and not can_fork:
        raise InputError("isolation=fork: this system cannot fork; use spawn")
    if asked == "auto":
        return "fork" if can_fork and sys.platform != "darwin" else "spawn"
    return asked


def start(work: Work, isolation: Isolation, notice: float = 0.0) -> Child:
    """Calls ``work``, which must pickle, in a new process.

    ``notice`` is the most seconds between SIGTERM and SIGKILL, for what must tidy up after itself.
    """
    with ExitStack() as on_failure:
        # Python drops whatever is raised in the hooks of a fork.
        with deferring_interrupts():
            child = on_failure.enter_context(
                Forked(work, notice) if isolation == "fork" else Spawned(notice)
            )
        if isinstance(child, Spawned):
            child.begin(work)
        on_failure.pop_all()
    return child
