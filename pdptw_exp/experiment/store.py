"""Writes to the output folder, so that a crash at any moment leaves only whole files."""

import errno
import hashlib
import json
import math
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..names import readable
from ..problem.errors import InputError
from .interrupts import deferring_interrupts
from .plan_files import PLAN_FILES
from .record import (
    CERTIFICATE,
    SCHEMA,
    NewerRecordError,
    Record,
    may_exist,
    read_record,
    read_records,
    record_path,
)

DATA_FILES = "data_files.json"
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def stored(output_dir: Path, key: str) -> Record | None:
    """The record of a run, if there is one. Raises ``InputError`` if it cannot be used."""
    path = record_path(output_dir, key)
    if not may_exist(path):
        return None
    record = read_record(path)
    if record["key"] != key:
        raise InputError(f"{path} is the record of another run, {record['key']}")
    return record


def stored_if_sound(output_dir: Path, key: str) -> Record | None:
    """A damaged record counts as missing, so that the run is made again. A newer one is raised."""
    try:
        return stored(output_dir, key)
    except NewerRecordError:
        raise
    except InputError:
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


def publish(output_dir: Path, record: Record, folder: Path) -> list[str]:
    """Turns a workspace into the run's folder, in place of an earlier attempt.

    Returns the files that had to make room for the record on a full disk.
    """
    dropped = []
    try:
        write_json(folder / "record.json", record)
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        dropped = [name for name in ("model.mps", "solver.log") if (folder / name).exists()]
        for name in dropped:
            (folder / name).unlink()
        write_json(folder / "record.json", record)
    key = record["key"]
    path = record_path(output_dir, key)
    with deferring_interrupts():
        if path.parent.is_file():
            _set_aside(path.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(path) and stored_if_sound(output_dir, key) is None:
            _set_aside(path)
        # They would pass for those of the new record.
        for name in (*PLAN_FILES, DATA_FILES, CERTIFICATE):
            path.with_name(name).unlink(missing_ok=True)
        # The record goes last: until then, an earlier one is still in place.
        for file in sorted(folder.glob("[!.]*"), key=lambda file: file.name == path.name):
            file.replace(path.with_name(file.name))
        interrupted_path(output_dir, key).unlink(missing_ok=True)
    return dropped


def latest_rules(output_dir: Path) -> dict[str, str]:
    """The ``rules_hash`` of the latest run on each instance with rules, by the instance's hash."""
    runs = [
        (record["finished_at"], record["instance_hash"], record["rules_hash"])
        for record in read_records(output_dir, on_damaged=lambda _: None)
        if record["rules_hash"] and record["instance_hash"]
    ]
    return {instance: rules for _, instance, rules in sorted(runs)}


def interrupted_path(output_dir: Path, key: str) -> Path:
    """Where an interrupted run's record goes: outside runs/, as it must not be reused."""
    return output_dir / "interrupted" / f"{key}.json"


def add_experiment(output_dir: Path, key: str, experiments: list[str]) -> None:
    """Rewrites this one field, without adding the defaults that reading fills in."""
    path = record_path(output_dir, key)
    write_json(path, json.loads(path.read_bytes()) | {"experiments": experiments})


def discard(output_dir: Path, key: str) -> bool:
    """Removes a run whose record is sound, and says whether it did."""
    with suppress(InputError):
        if stored(output_dir, key) is not None:
            shutil.rmtree(record_path(output_dir, key).parent, ignore_errors=True)
            return True
    return False


def write_plan(output_dir: Path, command: str, started_at: str, jobs: list[dict[str, Any]]) -> None:
    """Notes which runs a sweep asked for. Asking for the same again replaces the note."""
    asked = sorted(json.dumps([job["experiment"], job["config"]], sort_keys=True) for job in jobs)
    name = hashlib.sha256("".join(asked).encode()).hexdigest()[:16]
    plan = {"schema": SCHEMA, "started_at": started_at, "command": command, "jobs": jobs}
    path = output_dir / "sweeps" / f"{name}.json"
    if not _is_newer(_read_plan(path)):
        write_json(path, plan)


def read_plans(output_dir: Path) -> Iterator[dict[str, Any]]:
    """The plans of the stored sweeps. An unreadable plan is returned as an empty one."""
    return map(_read_plan, sorted(output_dir.glob("sweeps/[!.]*.json")))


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
        with suppress(OSError):
            partial.unlink()


def strict(value: Any) -> Any:
    """The value as strict JSON holds it: with lists, plain numbers, and null for an infinity."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _set_aside(path: Path) -> None:
    """Renames a damaged file, which the user may still want to repair."""
    names = (path.with_name(f"{path.stem}.damaged{number or ''}") for number in count())
    path.rename(next(name for name in names if not os.path.lexists(name)))


def _read_plan(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(plan := json.loads(path.read_bytes()), dict):
            return readable(plan)
    return {}


def _is_newer(plan: dict[str, Any]) -> bool:
    return isinstance(schema := plan.get("schema"), int | float) and schema > SCHEMA
