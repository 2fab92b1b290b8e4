"""What a sweep tells whoever is watching it."""

from contextlib import AbstractContextManager, nullcontext

from ...solving.result import Result
from ..identity import Identity
from ..job import Job
from ..record import Record


class Observer:
    """Hears everything and shows nothing. The terminal's display overrides these methods."""

    def say(self, what: str) -> None:
        """What the sweep is busy with."""

    def tell(self, account: str) -> None:
        """How an instance's tables were read."""

    def preparing(self) -> AbstractContextManager[None]:
        """Wraps the importing and compiling before the first run."""
        return nullcontext()

    def begin(self, planned: dict[Job, Identity], finished: list[Record], pending: int) -> None:
        """All jobs, the records that are stored already, and the number of runs to make."""

    def starting(self, job: Job, identity: Identity) -> None:
        """A run starts in this process."""

    def tick(self, result: Result | None, seconds: float | None) -> None:
        """Called many times a second, with the current run's result so far."""

    def finished(self, job: Job, record: Record) -> None:
        """A run has been stored."""

    def warn(self, message: str) -> None:
        """Something that the user should know, and that stops nothing."""

    def warn_once(self, fault: str | None) -> None:
        """Why records are missing from MLflow, if any are."""
