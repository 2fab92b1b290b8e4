"""Brings MLflow into step with the records: one finished run for each record and experiment."""

import logging
import math
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from urllib.request import url2pathname

from filelock import FileLock

from . import (
    QUIET_ENVIRONMENT,
    TrackingError,
    report_page,
    runs_page,
    sqlite_path,
    tracking_uri,
    without_password,
)

os.environ.update(QUIET_ENVIRONMENT)
# MLflow's own settings would wait minutes for a server that is down.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "15")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")

from mlflow import MlflowClient
from mlflow.entities import Metric, Run, RunTag
from mlflow.exceptions import MlflowException

from ...problem.errors import InputError
from ..interrupts import stop_if_interrupted
from ..proofs import Claim, marks
from ..record import Record, instance_path, record_path, record_paths
from ..store import DISK_FULL, stored, stored_if_sound
from . import content
from .causes import explained, root_cause, system_failure
from .content import former_names, run_name
from .database import ARTIFACTS, open_database
from .leftovers import artifacts_prefix
from .logged import (
    FINISHED_AT,
    KEY,
    OPTIONAL_TAGS,
    PROOF,
    REVIEW,
    LoggedRun,
    Review,
    Summary,
    read_logged,
)
from .view import VIEW_TAG, is_replaceable, needs_view, summary_view, view

logging.getLogger("mlflow").setLevel(logging.ERROR)

_IS_REPORT = "tags.`pdptw.report` = 'true'"
_IS_SUMMARY = "tags.`pdptw.summary` = 'true'"
_DESCRIPTION, _LINK = "mlflow.note.content", "[Open the latest report]"
_FEW_KEYS = 20


class Tracker:
    """Whatever goes wrong in MLflow is raised as ``TrackingError``.

    ``tell`` gets the warnings: that a run is left out, or that the store was migrated.
    """

    def __init__(
        self, output_dir: Path, uri: str | None = None, tell: Callable[[str], None] = lambda _: None
    ) -> None:
        self.uri = tracking_uri(output_dir, uri)
        self._output_dir = output_dir.resolve()
        self._database = sqlite_path(self.uri)
        self._tell = tell
        self._lacks_pictures = False
        self._claims: dict[tuple[str, str], Claim] = {}
        self._unmarked: set[str] = set()  # the hashes of instances whose runs have changed
        with self._as_tracking_errors():
            if self._database is not None:
                is_default = self._database == (self._output_dir / "mlflow.db").resolve()
                open_database(self._database, is_default, tell)
            self._client = MlflowClient(self.uri)

    def sync(
        self, keys: Collection[str] | None = None, on_record: Callable[[], object] = lambda: None
    ) -> int:
        """Logs the given records, or all, where they are missing. Returns how many runs are new.

        The runs of a record that is gone or was made again are deleted. A damaged run is named and
        skipped, and what MLflow has of it stays.
        """
        if keys is None:
            keys = [path.parent.name for path in record_paths(self._output_dir)]
        logged = 0
        known: dict[str, tuple[str, dict[str, list[Run]]]] = {}

        def experiment_with_runs(name: str) -> tuple[str, dict[str, list[Run]]]:
            if name not in known:
                experiment = self.experiment_id(name)
                known[name] = experiment, self._runs([experiment], keys)
            return known[name]

        with self._as_tracking_errors(), ExitStack() as stack:
            with suppress(OSError):  # no command can be writing to a read-only folder
                stack.enter_context(FileLock(self._output_dir / ".sync.lock"))
            for key in keys:
                stop_if_interrupted()
                with self._skipping_damage(key):
                    if (record := stored(self._output_dir, key)) is None:
                        for run in self._runs([*self.experiments().values()], [key])[key]:
                            self._client.delete_run(run.info.run_id)
                            self._unmarked.add(run.data.tags.get("instance_hash", ""))
                    for name in record["experiments"] if record else ():
                        experiment, runs = experiment_with_runs(name)
                        logged += record is not None and self._mirror(record, experiment, runs[key])
                on_record()
            for instance_hash in sorted(filter(str.isalnum, self._unmarked)):
                stop_if_interrupted()
                self._mark_proofs(instance_hash)
            self._unmarked.clear()
        return logged

    def experiment_id(self, name: str, own_view: str | None = None) -> str:
        """Creates the experiment, or restores it, with the view that shows the results."""
        with self._as_tracking_errors():
            if (experiment := self._client.get_experiment_by_name(name)) is None:
                try:
                    experiment = self._client.get_experiment(self._create_experiment(name))
                except MlflowException:
                    # Another command may have been quicker.
                    if (experiment := self._client.get_experiment_by_name(name)) is None:
                        raise
            if experiment.lifecycle_stage != "active":
                self._client.restore_experiment(experiment.experiment_id)
            if needs_view(experiment.tags.get(VIEW_TAG)):
                shown = own_view or view()
                self._client.set_experiment_tag(experiment.experiment_id, VIEW_TAG, shown)
            return experiment.experiment_id

    def experiments(self) -> dict[str, str]:
        """The id of each experiment that holds records, that with the latest run first."""
        with self._as_tracking_errors():
            latest = []
            for each in self._client.search_experiments(max_results=10_000):
                if VIEW_TAG in each.tags:
                    found = self._client.search_runs(
                        [each.experiment_id], f"tags.`{KEY}` != ''", max_results=1
                    )
                    latest += [
                        (run.info.start_time, each.name, each.experiment_id) for run in found
                    ]
            return {name: experiment for _, name, experiment in sorted(latest, reverse=True)}

    def logged(self, instance_hash: str | None = None) -> list[LoggedRun]:
        """The runs that were logged completely, on one instance or on all."""
        query = f"tags.instance_hash = '{instance_hash}'" if instance_hash else ""
        with self._as_tracking_errors():
            if self._database is not None:
                return read_logged(self._database, instance_hash)
            return [
                LoggedRun(
                    *(run.info.experiment_id, run.info.run_id, run.info.run_name, key),
                    run.data.tags.get(FINISHED_AT, ""),
                    *map(run.data.tags.get, OPTIONAL_TAGS),
                )
                for key, runs in self._runs([*self.experiments().values()], None, query).items()
                for run in runs
                if key and run.info.status == "FINISHED"
            ]

    def review(self, reviews: Mapping[str, Review]) -> None:
        """Writes each review that is new to its runs, and fits the tables to the runs' names."""
        longest: dict[str, int] = defaultdict(int)
        with self._as_tracking_errors():
            for run in self.logged():
                stop_if_interrupted()
                longest[run.experiment] = max(longest[run.experiment], len(run.name))
                new = reviews.get(run.key)
                if not new or new.finished_at != run.finished_at:
                    continue
                if not new.is_shown_by(run):
                    if new.lifted_limits and (record := stored_if_sound(self._output_dir, run.key)):
                        self._rename(self._client.get_run(run.run), record, new.lifted_limits)
                    self._write_review(run, new)
            for experiment, length in longest.items():
                saved = self._client.get_experiment(experiment).tags.get(VIEW_TAG)
                if saved != view(length) and is_replaceable(saved):
                    self._client.set_experiment_tag(experiment, VIEW_TAG, view(length))

    def log_report(self, folder: Path, subject: str, covered: Collection[str] = ()) -> str:
        """Replaces a report, which lies apart so that runs stay one per record. Returns its page.

        The ``covered`` experiments get a link to it, unless a user has described them.
        """
        with self._as_tracking_errors():
            reports = self.experiment_id(f"{subject} reports")
            earlier = self._client.search_runs([reports], _IS_REPORT)
            run = self._client.create_run(reports, tags={"pdptw.report": "true"}, run_name="report")
            self._client.log_artifacts(run.info.run_id, str(folder))
            self._client.set_terminated(run.info.run_id)
            for old in earlier:
                self._client.delete_run(old.info.run_id)
            page = report_page(reports, run.info.run_id)
            for name in (*covered, f"{subject} reports"):
                each = self._client.get_experiment_by_name(name)
                if each and each.lifecycle_stage == "active":
                    described = each.tags.get(_DESCRIPTION, "")
                    if not described or re.fullmatch(rf"{re.escape(_LINK)}\(\S*\)", described):
                        link = f"{_LINK}({page.removeprefix('/')})"
                        self._client.set_experiment_tag(each.experiment_id, _DESCRIPTION, link)
            return page

    def log_summary(self, subject: str, rows: Sequence[Summary]) -> None:
        """Replaces the runs that stand for the rows of a report's summary."""
        with self._as_tracking_errors():
            experiment = self.experiment_id(f"{subject} summary", summary_view())
            earlier = self._client.search_runs([experiment], _IS_SUMMARY)
            for row in reversed(rows):  # the table shows the latest first
                tags = {**row.tags, "pdptw.summary": "true"}
                run = self._client.create_run(experiment, tags=tags, run_name=row.name[:240])
                self._client.log_batch(run.info.run_id, _as_of_now(row.metrics))
                self._client.set_terminated(run.info.run_id)
            for old in earlier:
                self._client.delete_run(old.info.run_id)

    def reports(self) -> dict[str, str]:
        """The page of each logged report and summary, by the name of its experiment."""
        with self._as_tracking_errors():
            found = self._client.search_experiments(max_results=10_000)
            return {
                each.name: runs_page(each.experiment_id)
                for each in found
                if each.name.endswith(" summary")
                if self._client.search_runs([each.experiment_id], _IS_SUMMARY, max_results=1)
            } | {
                each.name: report_page(each.experiment_id, run.info.run_id)
                for each in found
                if each.name.endswith(" reports")
                for run in self._client.search_runs([each.experiment_id], _IS_REPORT, max_results=1)
            }

    def _create_experiment(self, name: str) -> str:
        if self._database is not None:
            beside = self._database.with_name(ARTIFACTS).as_uri()
            return self._client.create_experiment(name, beside, {"pdptw.beside_database": "true"})
        if self.uri.startswith(("http", "databricks")):
            return self._client.create_experiment(name)
        return self._client.create_experiment(name, (self._output_dir / ARTIFACTS).as_uri())

    def _runs(
        self, experiments: list[str], keys: Collection[str] | None, condition: str = ""
    ) -> dict[str, list[Run]]:
        """The runs of at least these keys, or all that meet the condition."""
        queries = [condition]
        if keys is not None and len(keys) <= _FEW_KEYS and all(key.isalnum() for key in keys):
            queries = [f"tags.`{KEY}` = '{key}'" for key in keys]
        runs = defaultdict(list)
        for query in queries:
            token = None
            while experiments:
                page = self._client.search_runs(experiments, query, page_token=token)
                for run in page:
                    runs[run.data.tags.get(KEY, "")].append(run)
                if not (token := page.token):
                    break
        return runs

    def _mirror(self, record: Record, experiment: str, runs: list[Run]) -> bool:
        keep = next((run for run in runs if self._is_whole(run, record)), None)
        if keep is None:
            self._log(record, experiment)
            self._unmarked.add(record["instance_hash"] or "")
        else:
            self._rename(keep, record, {})
        for run in runs:  # last, as a damaged run cannot be logged again
            if run is not keep:
                self._client.delete_run(run.info.run_id)
        return keep is None

    def _mark_proofs(self, instance_hash: str) -> None:
        """A new run may confirm, supersede or disprove the earlier ones on its instance."""
        runs = self.logged(instance_hash)
        for run in runs:
            if (run.key, run.finished_at) not in self._claims:
                with suppress(InputError):
                    if record := stored(self._output_dir, run.key):
                        self._claims[run.key, record["finished_at"]] = Claim.of(record)
        # A shared store also holds the runs of other output folders.
        own = {run: c for run in runs if (c := self._claims.get((run.key, run.finished_at)))}
        found = marks(own.values(), {run.key for run in own if run.status == "contradicted"})
        for run in own:
            if run.key in found and found[run.key] != run.proof:
                self._client.set_tag(run.run, PROOF, found[run.key])

    def _write_review(self, run: LoggedRun, review: Review) -> None:
        """MLflow cannot delete a metric, so infinity is logged only to replace a finite value."""
        metrics = {key: value for key, value in review.metrics.items() if math.isfinite(value)}
        if run.review and len(metrics) < len(review.metrics):
            logged = self._client.get_run(run.run).data.metrics
            metrics |= {key: value for key, value in review.metrics.items() if key in logged}
        tags = [RunTag(*tag) for tag in {**review.tags, REVIEW: review.digest}.items()]
        self._client.log_batch(run.run, _as_of_now(metrics), tags=tags)

    def _rename(self, run: Run, record: Record, lifted_limits: Mapping[str, float]) -> None:
        """Updates the run's name, unless the user has renamed it."""
        own = {
            run_name(record),
            *former_names(record, run.data.tags.get("options", "")),
        }
        name = run_name({**record, "config": {**record["config"], **lifted_limits}})
        if run.info.run_name in own - {name}:
            self._client.update_run(run.info.run_id, name=name)

    def _is_whole(self, run: Run, record: Record) -> bool:
        if run.info.status != "FINISHED" or run.data.tags.get(FINISHED_AT) != record["finished_at"]:
            return False
        folder = urlsplit(run.info.artifact_uri)
        is_beside = self._database is not None and folder.scheme == "file"
        return not is_beside or Path(url2pathname(folder.path), "record.json").exists()

    def _log(self, record: Record, experiment: str) -> None:
        start, end = content.times(record)
        tags = content.tags(record) | {KEY: record["key"], FINISHED_AT: record["finished_at"]}
        with self._scratch_folder() as folder:
            self._gather(record, Path(folder))
            metrics = content.metrics(record, instance_path(self._output_dir, record["key"]))
            name = run_name(record)
            run = self._client.create_run(experiment, start, tags, name).info.run_id
            try:
                self._client.log_batch(run, metrics, content.params(record))
            except MlflowException:
                self._client.delete_run(run)  # it may refuse this run each time
                raise
            self._client.log_artifacts(run, folder)
        # Last, so that a finished run is a whole one.
        self._client.set_terminated(run, "FINISHED", end)

    def _scratch_folder(self) -> TemporaryDirectory[str]:
        try:
            return TemporaryDirectory(prefix=artifacts_prefix(os.getpid()), dir=self._output_dir)
        except OSError:  # it is read-only or full
            return TemporaryDirectory(prefix="pdptw-")

    def _gather(self, record: Record, folder: Path) -> None:
        run_dir = record_path(self._output_dir, record["key"]).parent
        try:
            content.gather_artifacts(record, run_dir, folder)
        except InputError:
            raise
        except Exception as error:
            if (failure := system_failure(error)) and failure.errno in DISK_FULL:
                raise OSError(failure.errno, failure.strerror, str(folder.parent)) from None
            if not (folder / "routes.json").exists():
                raise InputError(f"its files cannot be read: {root_cause(error)}") from None
            if not self._lacks_pictures:  # they are drawn last, and are no reason to lose the rest
                self._tell(f"runs are logged to MLflow without pictures: {root_cause(error)}")
            self._lacks_pictures = True

    @contextmanager
    def _skipping_damage(self, key: str) -> Iterator[None]:
        """Skips a run that fails because of its own content. Other failures are raised."""
        try:
            yield
        except (InputError, MlflowException) as error:
            cause = error.__cause__ if isinstance(error, TrackingError) else error
            is_refused = getattr(cause, "error_code", None) == "INVALID_PARAMETER_VALUE"
            if not is_refused and isinstance(error, TrackingError | MlflowException):
                raise
            self._tell(f"run {key} is not logged to MLflow: {error}")

    @contextmanager
    def _as_tracking_errors(self) -> Iterator[None]:
        try:
            yield
        except TrackingError:
            raise
        except Exception as error:
            message = f"MLflow at {self.uri}: {explained(error)}"
            raise TrackingError(without_password(message, self.uri)) from error


def _as_of_now(values: Mapping[str, float]) -> list[Metric]:
    now = round(time.time() * 1000)
    return [Metric(key, value, now, 0) for key, value in values.items()]
