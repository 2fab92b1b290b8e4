"""The run record, and a reader that needs only the standard library. See docs/record.md."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypedDict

from ..names import readable
from ..problem.errors import InputError
from .record_check import bad_field

SCHEMA = 1
ANSWERS = ("optimal", "feasible", "no_solution", "infeasible", "unsupported")
FAILURES = ("invalid", "killed", "error")
"""These give exit status 1, and are tried again when their command is repeated."""

_CLOSED = 1e-4  # as for the status `optimal`


class NewerRecordError(InputError):
    """A later release wrote the record. It must be left as it is."""


class Record(TypedDict):
    """What ``record.json`` holds. What is unknown is None."""

    schema: int
    key: str
    experiment: str  # the first of `experiments`
    experiments: list[str]  # every experiment that asked for this run
    status: str
    message: str | None
    instance: str
    instance_hash: str | None  # None where the file could not be read
    requests: int | None
    formulation: str
    solver: str
    seed: int
    objective: float | None
    vehicles: int | None
    distance: float | None
    bound: float | None
    vehicles_bound: int | None
    distance_bound: float | None
    lp_bound: float | None
    root_bound: float | None
    root_seconds: float | None
    gap: float | None
    rows: int | None
    columns: int | None
    nonzeros: int | None
    nodes: int | None
    seconds: dict[str, float | None]
    cpu_seconds: float | None
    peak_memory_mb: float | None
    workers: int
    routes: list[dict[str, Any]] | None
    unserved: list[str] | None
    trajectory: list[dict[str, float | None]]
    details: dict[str, float]
    config: dict[str, Any]
    code_hash: str
    environment: dict[str, str]
    finished_at: str


def distance_gap(distance: float | None, bound: float | None) -> float | None:
    """The gap on distance at the run's own fleet, which a large vehicle cost hides in ``gap``."""
    if distance is None or bound is None:
        return None
    return 0.0 if distance - max(bound, 0.0) <= _CLOSED else (distance - bound) / distance


def record_path(output_dir: Path, key: str) -> Path:
    return output_dir / "runs" / key / "record.json"


def record_paths(output_dir: Path) -> list[Path]:
    """A glob would pass over a folder that may not be read, and a link that leads nowhere."""
    paths = (folder / "record.json" for folder in sorted(output_dir.glob("runs/*")))
    return [path for path in paths if _may_exist(path)]


def instance_path(output_dir: Path, key: str) -> Path:
    """The instance of a run, in the JSON format."""
    return record_path(output_dir, key).with_name("instance.json")


def read_record(path: Path) -> Record:
    """Raises ``InputError``, which names the file, for one that is damaged in any way."""
    try:
        content = path.read_bytes()
        record: Any = json.loads(content, parse_constant=_refuse_constant)
        record = readable(record) if b"\\ud" in content or b"\xed" in content else record
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a run record: {error}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    if not isinstance(record, dict) or type(record.get("schema")) not in (int, float):
        raise InputError(f"{path} is not a run record: it has no schema")
    if record["schema"] > SCHEMA:
        message = f"{path} has schema {record['schema']}: upgrade pdptw-exp to read it"
        raise NewerRecordError(message)
    record.setdefault("experiment", "pdptw")
    optional = {
        "key": path.parent.name,
        "experiments": [record["experiment"]],
        "vehicles_bound": None,
        "distance_bound": None,
        "unserved": None,
        "root_bound": None,
        "root_seconds": None,
        "cpu_seconds": None,
        "workers": 1,
        "trajectory": [],
        "details": {},
        "config": {key: record.get(key) for key in ("formulation", "solver", "seed")},
        "code_hash": "",
        "environment": {},
        "finished_at": "1970-01-01T00:00:00+00:00",
    }
    record = optional | record
    if missing := sorted(Record.__required_keys__ - record.keys()):
        raise InputError(f"{path} is not a whole run record: it lacks {', '.join(missing)}")
    if field := "status" if record["status"] not in ANSWERS + FAILURES else bad_field(record):
        raise InputError(f"{path} is damaged: its {field} is {json.dumps(record[field]):.60}")
    return record


def read_records(
    output_dir: Path, on_damaged: Callable[[InputError], None] | None = None
) -> Iterator[Record]:
    """Each record below an output folder. A damaged one goes to ``on_damaged``, or is raised."""
    for path in record_paths(output_dir):
        try:
            yield read_record(path)
        except InputError as error:
            if on_damaged is None:
                raise
            on_damaged(error)


def _may_exist(path: Path) -> bool:
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError | NotADirectoryError)
    return True


def _refuse_constant(word: str) -> None:
    raise ValueError(f"it holds {word}")
