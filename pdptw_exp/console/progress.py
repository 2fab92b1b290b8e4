"""The progress of a long command: a bar on a terminal, and otherwise a line now and then.

Both use a thread, so they do not suit a command that forks.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.text import Text

QUIET_SECONDS = 15.0
"""The longest that a command stays silent when its output is no terminal."""

_Item = TypeVar("_Item")


@contextmanager
def signs_of_life(state: Callable[[], str]) -> Iterator[None]:
    """Writes the state to a piped standard error at intervals, even during one long step."""
    began, ended, is_piped = time.monotonic(), threading.Event(), not sys.stderr.isatty()

    def write() -> None:
        while is_piped and not ended.wait(QUIET_SECONDS):
            print(f"{state()} ({time.monotonic() - began:.0f} s)", file=sys.stderr, flush=True)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield
    finally:
        ended.set()
        writer.join()


@contextmanager
def working(task: str) -> Iterator[Callable[[str], None]]:
    """For a task with no countable steps. Yields a function that says how far it is."""
    state = Text(task)

    def say(progress: str) -> None:
        state.plain = f"{task}: {progress}"

    console = Console(stderr=True)
    with signs_of_life(lambda: state.plain), console.status(state):
        yield say


class Steps:
    """Counts the steps of a task on standard error."""

    def __init__(self, bar: Progress, task: str, total: int | None) -> None:
        self._bar, self._id = bar, bar.add_task(task, total=total)

    def advance(self) -> None:
        self._bar.advance(self._id)

    def track(self, items: Iterable[_Item], total: int) -> Iterator[_Item]:
        self._bar.reset(self._id, total=total)
        for item in items:
            yield item
            self.advance()

    def state(self) -> str:
        (task,) = self._bar.tasks
        done = "starting" if task.total is None else f"{task.completed:.0f} of {task.total:.0f}"
        return f"{task.description}: {done}"


@contextmanager
def counting(task: str, total: int | None = None) -> Iterator[Steps]:
    console = Console(stderr=True)
    columns = (TextColumn(task, markup=False), BarColumn(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    steps = Steps(bar, task, total)
    with signs_of_life(steps.state), bar:
        yield steps
