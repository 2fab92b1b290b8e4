"""The embedded SQLite store: its safe creation, its migration, and its links after a move."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from alembic.script import ScriptDirectory
from mlflow.store.db.utils import _get_alembic_config, _initialize_tables, _upgrade_db
from mlflow.store.tracking.dbmodels.initial_models import Base as InitialBase
from mlflow.store.tracking.dbmodels.models import Base
from sqlalchemy import URL, Engine, create_engine, event

from ...names import readable
from ...problem.errors import InputError
from .causes import ADVICE, is_disk_full, root_cause
from .leftovers import lock_of, scratch_of

ARTIFACTS = "mlartifacts"


def open_database(path: Path, is_default: bool, tell: Callable[[str], None]) -> None:
    """Only the default store is migrated: another may be shared with an older MLflow."""
    if str(path.parent) != readable(str(path.parent)):
        raise InputError("it cannot keep files in a folder whose path is not UTF-8; rename that")
    path.parent.mkdir(parents=True, exist_ok=True)
    with lock_of(path):
        if not path.exists() or not path.stat().st_size:
            _create(path)
        elif (revision := _revision(path)) is None:
            _upgrade(path, _initialize_tables)
        elif revision != _known_revisions()[0]:
            if not is_default:
                upgrade = "back it up, then run `mlflow db upgrade`"
                raise InputError(f"its schema is old: {upgrade}. If that fails, {ADVICE}")
            backup = path.with_name(f"{path.name}.{revision}.backup")
            _upgrade(path, _upgrade_db, backup)
            tell(f"{path} was migrated to this MLflow's schema. The old store is kept as {backup}")
        _follow_move(path)


def _create(path: Path) -> None:
    """MLflow's own way races with other processes, and a kill leaves a store that never opens."""
    with _scratch(path) as partial:
        _change(partial, _initialize_tables)
        # A journal left by a store that was deleted would be replayed into the new one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        _move(partial, path)


def _revision(path: Path) -> str | None:
    """None where MLflow has yet to set the file up. Raises ``InputError`` where it must not."""
    with closing(sqlite3.connect(path, timeout=60)) as database:
        listed = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        tables = {name.lower() for (name,) in listed}
        query = "SELECT version_num FROM alembic_version"
        revisions = database.execute(query).fetchall() if "alembic_version" in tables else []
        columns = database.execute("SELECT name FROM pragma_table_info('runs')").fetchall()
    revision = revisions[0][0] if revisions else None
    if revision in _known_revisions():
        return revision
    is_mlflows = ("run_uuid",) in columns
    if is_mlflows and revision:
        raise InputError("a later MLflow has written it, so it is left alone; upgrade pdptw-exp")
    if is_mlflows and not tables <= set(InitialBase.metadata.tables) | {"alembic_version"}:
        raise InputError(f"its schema has no revision, as after a migration that stopped: {ADVICE}")
    if not is_mlflows and (revision or tables & set(Base.metadata.tables)):
        raise InputError(
            "it is the database of another program, so it is left alone; name another file with"
            " tracking.uri or --uri"
        )
    return None


@cache
def _known_revisions() -> list[str]:
    """The latest first."""
    scripts = ScriptDirectory.from_config(_get_alembic_config(""))
    return [each.revision for each in scripts.walk_revisions()]


def _upgrade(path: Path, change: Callable[[Engine], None], backup: Path | None = None) -> None:
    """MLflow's migrations are no transactions, so they run on a copy.

    The backup comes after them, so that a half-migrated store never replaces a sound backup.
    """
    with _scratch(path) as changed:
        _copy(path, changed)
        try:
            _change(changed, change)
        except Exception as error:
            if is_disk_full(error):
                raise
            raise InputError(
                f"it cannot be migrated ({root_cause(error)}), as when an earlier attempt stopped"
                f" halfway. It is left as it was: {ADVICE}"
            ) from None
        if backup is not None:
            with _scratch(backup) as old:
                _copy(path, old)
                _move(old, backup)
        _copy(changed, path)


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    partial = scratch_of(path)
    for leftover in (partial, partial.with_name(f"{partial.name}-journal")):
        leftover.unlink(missing_ok=True)
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)


def _change(scratch: Path, change: Callable[[Engine], None]) -> None:
    engine = create_engine(URL.create("sqlite", database=str(scratch)))

    @event.listens_for(engine, "connect")
    def skip_syncs(connection: Any, _: Any) -> None:
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")

    try:
        change(engine)
    finally:
        engine.dispose()


def _copy(source: Path, target: Path) -> None:
    """In one transaction, which a reader such as the UI sees whole or not at all."""
    with (
        closing(sqlite3.connect(source, timeout=60)) as old,
        closing(sqlite3.connect(target, timeout=60)) as new,
    ):
        old.backup(new)


def _move(partial: Path, path: Path) -> None:
    with partial.open("r+b") as file:
        os.fsync(file.fileno())
    partial.replace(path)


def _follow_move(path: Path) -> None:
    """MLflow stores absolute paths to artifacts. Ours always lie beside the database."""
    here = path.with_name(ARTIFACTS).as_uri()
    with closing(sqlite3.connect(path, timeout=60)) as database, database:
        moved = database.execute(
            "SELECT experiment_id, artifact_location FROM experiments"
            " JOIN experiment_tags USING (experiment_id)"
            " WHERE key = 'pdptw.beside_database' AND artifact_location != ?",
            [here],
        ).fetchall()
        for experiment, there in moved:
            database.execute(
                "UPDATE runs SET artifact_uri = ? || substr(artifact_uri, ?)"
                " WHERE experiment_id = ?",
                [here, len(there) + 1, experiment],
            )
            database.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                [here, experiment],
            )
