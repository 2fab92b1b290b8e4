"""What a report takes from MLflow and gives to it. MLflow is imported only where it must be."""

import shutil
import sqlite3
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ..ui import last_port
from . import Links, TrackingError, run_page, sqlite_path, tracking_uri
from .logged import LoggedRun, Review, Summary, read_logged

if TYPE_CHECKING:
    from .tracker import Tracker


class Reporting:
    """Unless ``is_logged``, nothing is written and no server is asked."""

    def __init__(
        self, output_dir: Path, uri: str | None, is_logged: bool, tell: Callable[[str], None]
    ) -> None:
        self._output_dir, self._tell = output_dir, tell
        self._uri = tracking_uri(output_dir, uri)
        self._database = sqlite_path(self._uri)
        # Records alone, as copied from a cluster, have no MLflow to log to.
        self.is_logged = is_logged and (self._database is None or self._database.exists())

    def links(self) -> Links:
        """The links to the runs' pages. There are none if MLflow cannot be read."""
        runs: list[LoggedRun] = []
        with suppress(sqlite3.Error, TrackingError):
            if self._database is not None:
                runs = read_logged(self._database)
            elif self.is_logged:
                runs = self._tracker.logged()
        pages = {run.key: run_page(run.experiment, run.run) for run in runs}
        return Links(self._uri, pages, last_port(self._output_dir))

    def log(
        self,
        files: list[Path],
        subject: str,
        experiments: Collection[str],
        reviews: Mapping[str, Review],
        summaries: Sequence[Summary],
    ) -> str:
        """Returns a sentence on where to see the report."""
        with TemporaryDirectory() as alone:  # their folder may hold the user's own files too
            for path in files:
                shutil.copy(path, alone)
            page = self._tracker.log_report(Path(alone), subject, experiments)
        self._tracker.log_summary(subject, summaries)
        self._tracker.review(reviews)
        links = Links(self._uri)
        return "`pdptw ui` prints its link." if links.is_local else f"See {links.address}{page}"

    @cached_property
    def _tracker(self) -> "Tracker":
        from .tracker import Tracker

        return Tracker(self._output_dir, self._uri, self._tell)
