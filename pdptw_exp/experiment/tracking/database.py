"""The embedded SQLite store: its safe creation, and its links after a move."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow.store.db.utils import _initialize_tables
from sqlalchemy import URL, create_engine, event

ARTIFACTS = "mlartifacts"


def open_database(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_name(f".{path.name}.lock")):
        if not path.exists() or not path.stat().st_size:
            _create(path)
        _follow_move(path)


def _create(path: Path) -> None:
    """MLflow's own way races with other processes, and a kill leaves a store that never opens."""
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)
    engine = create_engine(URL.create("sqlite", database=str(partial)))

    @event.listens_for(engine, "connect")
    def skip_syncs(connection: Any, _: Any) -> None:
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")

    try:
        _initialize_tables(engine)
        engine.dispose()
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        # A journal left by a store that was deleted would be replayed into the new one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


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
