"""Names the temporary files of logging, and removes those of a process that was killed."""

import glob
import shutil
from contextlib import suppress
from pathlib import Path

from filelock import FileLock


def lock_of(database: Path) -> FileLock:
    """Whoever creates or migrates the database holds it."""
    return FileLock(database.with_name(f".{database.name}.lock"))


def scratch_of(database: Path) -> Path:
    return database.with_name(f".{database.name}.partial")


def artifacts_prefix(pid: int) -> str:
    return f".artifacts-{pid}-"


def remove_leftovers(output_dir: Path, database: Path | None, pid: int) -> None:
    for folder in output_dir.glob(f"{artifacts_prefix(pid)}*"):
        shutil.rmtree(folder, ignore_errors=True)
    if database is None:
        return
    if files := list(database.parent.glob(f".{glob.escape(database.name)}*.partial*")):
        with suppress(OSError), lock_of(database).acquire(timeout=0):  # else they are in use
            for file in files:
                file.unlink(missing_ok=True)
