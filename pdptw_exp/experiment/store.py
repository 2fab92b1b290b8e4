"""Writes to the output folder, so that a crash at any moment leaves only whole files."""

import hashlib
import json
import math
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..problem.errors import InputError
from .record import SCHEMA, Record, read_record, record_path


def stored(output_dir: Path, key: str) -> Record | None:
    """The record of a run. A damaged one counts as missing, so that the run is made again."""
    try:
        return read_record(record_path(output_dir, key))
    except (FileNotFoundError, InputError):
        return None


@contextmanager
def workspace(output_dir: Path, key: str, on_wait: Callable[[], None]) -> Iterator[Path]:
    """An empty folder for a run in progress, which no other command may make meanwhile."""
    folder = output_dir / ".running" / key
    folder.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(f"{folder}.lock")
    while not lock.is_locked:
        try:
            lock.acquire(timeout=0.2)
        except Timeout:
            on_wait()
    try:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()


def publish(output_dir: Path, record: Record, folder: Path) -> None:
    """Turns a workspace into the run's folder, in place of an earlier attempt."""
    write_json(folder / "record.json", record)
    home = record_path(output_dir, record["key"]).parent
    home.mkdir(parents=True, exist_ok=True)
    # The record goes last: until then, an earlier one is still in place.
    for path in sorted(folder.iterdir(), key=lambda path: path.name == "record.json"):
        path.replace(home / path.name)


def discard(output_dir: Path, key: str) -> bool:
    """Removes a run, and says whether it was there."""
    home = record_path(output_dir, key).parent
    was_there = home.exists()
    shutil.rmtree(home, ignore_errors=True)
    return was_there


def write_plan(output_dir: Path, command: str, started_at: str, jobs: list[dict[str, Any]]) -> None:
    """Notes which runs a sweep asked for. Asking for the same again replaces the note."""
    asked = sorted(json.dumps([job["experiment"], job["config"]], sort_keys=True) for job in jobs)
    name = hashlib.sha256("".join(asked).encode()).hexdigest()[:16]
    plan = {"schema": SCHEMA, "started_at": started_at, "command": command, "jobs": jobs}
    write_json(output_dir / "sweeps" / f"{name}.json", plan)


def read_plans(output_dir: Path) -> Iterator[dict[str, Any]]:
    for path in sorted(output_dir.glob("sweeps/*.json")):
        with suppress(ValueError):
            yield json.loads(path.read_bytes())


def write_json(path: Path, content: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(json.dumps(strict(content), allow_nan=False, indent=1) + "\n")
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def strict(value: Any) -> Any:
    """The value as strict JSON holds it: with lists, plain numbers, and null for an infinity."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
