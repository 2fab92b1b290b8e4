"""Why a child process gave no result."""

import signal
from dataclasses import dataclass
from typing import Literal

from ..contracts import Limits
from .job import Choice, described

_SIGKILL = 9


@dataclass(frozen=True)
class Fault:
    """The status and the message of the run's record."""

    status: Literal["killed", "error"]
    message: str

    @classmethod
    def raised(cls, error: BaseException) -> "Fault":
        if isinstance(error, MemoryError):
            return cls("killed", f"out of memory: {str(error) or 'the system gave no more'}")
        return cls("error", described(error))

    @classmethod
    def in_plugin(cls, choice: Choice, error: BaseException) -> "Fault":
        return cls("error", f"{choice.group}={choice.name}: {described(error)}")

    @classmethod
    def overdue(cls, seconds: float, limits: Limits, grace: float) -> "Fault":
        limit = f"limits.time={limits.time:g} and {grace:g} s of grace"
        return cls("killed", f"still running after {seconds:.1f} s, past {limit}")

    @classmethod
    def too_large(cls, used_gb: float, limits: Limits) -> "Fault":
        limit = f"limits.memory_gb={limits.memory_gb:g}"
        return cls("killed", f"out of memory: it held {used_gb:.3g} GB, above {limit}")

    @classmethod
    def died(cls, exit_code: int | None, process: str) -> "Fault":
        if exit_code is None or exit_code >= 0:
            return cls("error", f"{process} left with exit status {exit_code} and no result")
        if exit_code == -_SIGKILL:
            return cls("killed", f"{process} got SIGKILL, as when the system runs out of memory")
        return cls("error", f"{process} crashed: {signal.strsignal(-exit_code)}")
