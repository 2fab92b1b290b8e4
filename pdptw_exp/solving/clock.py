"""The time of a solve, in all and by stage."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """Books each moment to the innermost stage, so that the stages add up to the total."""

    def __init__(self) -> None:
        self._started = self._booked = time.perf_counter()
        self._stage = "solve"
        self._stages: dict[str, float] = {}

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self._book()
        outer, self._stage = self._stage, name
        try:
            yield
        finally:
            self._book()
            self._stage = outer

    def rebook(self, seconds: float, name: str) -> None:
        """Moves time just spent in the current stage to another."""
        self._book()
        self._stages[self._stage] -= seconds
        self._stages[name] = self._stages.get(name, 0.0) + seconds

    def seconds(self) -> dict[str, float]:
        self._book()
        return {"total": self._booked - self._started, **self._stages}

    def _book(self) -> None:
        now = time.perf_counter()
        self._stages[self._stage] = self._stages.get(self._stage, 0.0) + now - self._booked
        self._booked = now
