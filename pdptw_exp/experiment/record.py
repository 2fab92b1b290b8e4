"""The run record, and a reader that needs only the standard library. See docs/record.md."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import MISSING, fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, get_args

from ..names import readable
from ..problem.errors import InputError
from ..solving.result import Certified, Result, RunFacts, Status

SCHEMA = 1
FAILURES = ("invalid", "killed", "error")
"""These give exit status 1, and are tried again when their command is repeated."""
ANSWERS = tuple(status for status in get_args(Status) if status not in FAILURES)
CERTIFICATE = "certificate.json.gz"
START = "start.json"
ORIGINAL = "original"
"""The stem of a run's copy of its instance's own file."""

FIELDS = {each.name: each.type for each in (*fields(RunFacts), *fields(Result))}
COUNTS = [name for name, kind in FIELDS.items() if kind in (int, int | None) and name != "schema"]
NUMBERS = [name for name, kind in FIELDS.items() if name in COUNTS or kind == float | None]

if TYPE_CHECKING:
    Record = dict[str, Any]
else:
    Record = TypedDict("Record", dict.fromkeys(FIELDS, Any))

WHY_BELOW_LP = (
    "The LP is solved apart, after the run and off the clock. The bound is only what the run "
    "itself had proven when it stopped."
)
_TOLERANCE = 1e-4  # as for the status `optimal`


class NewerRecordError(InputError):
    """A later release wrote the record. It must be left as it is."""


def has_failed(record: Record) -> bool:
    """A run whose certificate has failed keeps its status, but is treated like a failure."""
    return record["status"] in FAILURES or record.get("certified") == "failed"


def distance_gap(distance: float | None, bound: float | None) -> float | None:
    """The gap on distance at the run's own fleet, which a large vehicle cost hides in ``gap``."""
    if distance is None or bound is None:
        return None
    return 0.0 if distance - max(bound, 0.0) <= _TOLERANCE else (distance - bound) / distance


def is_same_cost(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=_TOLERANCE)


def is_below_lp(bound: Any, lp_bound: Any) -> Any:
    """For numbers or arrays. NaN is below nothing."""
    return bound + _TOLERANCE + 1e-9 * abs(lp_bound) < lp_bound


def record_path(output_dir: Path, key: str) -> Path:
    return output_dir / "runs" / key / "record.json"


def record_paths(output_dir: Path) -> list[Path]:
    """A glob would pass over a folder that may not be read, and a link that leads nowhere."""
    paths = (folder / "record.json" for folder in sorted(output_dir.glob("runs/*")))
    return [path for path in paths if may_exist(path)]


def instance_path(output_dir: Path, key: str) -> Path:
    """The instance of a run, in the JSON format."""
    return record_path(output_dir, key).with_name("instance.json")


def certificate_path(output_dir: Path, key: str) -> Path:
    return record_path(output_dir, key).with_name(CERTIFICATE)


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
    record = _defaults(record, path.parent.name) | record
    if missing := sorted(FIELDS.keys() - record.keys()):
        raise InputError(f"{path} is not a whole run record: it lacks {', '.join(missing)}")
    if field := _damaged_field(record):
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


def may_exist(path: Path) -> bool:
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError | NotADirectoryError)
    return True


def _refuse_constant(word: str) -> None:
    raise ValueError(f"it holds {word}")


def _defaults(record: Record, key: str) -> Record:
    """The values of the fields that an older record may lack."""
    result: Record = vars(Result("error")) | {"trajectory": []}
    return {
        **dict(list(result.items())[list(result).index("routes") + 1 :]),
        **{each.name: each.default for each in fields(RunFacts) if each.default is not MISSING},
        "key": key,
        "experiments": [record.get("experiment", RunFacts.experiment)],
        "config": {name: record.get(name) for name in ("formulation", "solver", "seed")},
        "environment": {},
    }


def _damaged_field(record: Record) -> str | None:
    """So that no code that reads a record has to expect values of the wrong kind."""
    for name, kind in FIELDS.items():
        is_valid = _CHECKS.get(name) or _CHECKS[kind]
        with suppress(AttributeError, LookupError, OverflowError, TypeError, ValueError):
            if is_valid(record[name]):
                continue
        return name
    has_solution = record["status"] in ("optimal", "feasible")
    return next((n for n in ("objective", "routes") if has_solution and record[n] is None), None)


def _are(values: Iterable[Any], *kinds: type) -> bool:
    return set(map(type, values)) <= set(kinds)


def _are_numbers(values: Iterable[Any]) -> bool:
    """Or null."""
    known = [value for value in values if value is not None]
    return _are(known, int, float) and max(map(abs, known), default=0) <= sys.float_info.max


def _are_seconds(values: Iterable[Any]) -> bool:
    return all(value is None or abs(value) < 1e10 for value in values)


def _is_trajectory(points: list[dict[str, Any]]) -> bool:
    times = [point["seconds"] for point in points]
    values = [point[name] for name in ("objective", "bound") for point in points]
    return isinstance(points, list) and _are_seconds(times) and _are_numbers(values)


def _are_routes(routes: list[dict[str, Any]]) -> bool:
    stops = [stop for route in routes for stop in route["stops"]]
    listed = (stop["load"] if isinstance(stop["load"], list) else [stop["load"]] for stop in stops)
    loads = [amount for load in listed for amount in load]
    return (
        isinstance(routes, list)
        and _are([route["vehicle_type"] for route in routes], int)
        and _are([stop["request"] for stop in stops], str)
        and {stop["action"] for stop in stops} <= {"pickup", "delivery"}
        and _are_numbers([stop["start"] for stop in stops] + loads)
        and _are_numbers([route.get(name) for name in ("departure", "return") for route in routes])
        and all(_is_pause(p, len(r["stops"])) for r in routes for p in r.get("pauses", ()))
    )


def _is_pause(pause: dict[str, Any], stops: int) -> bool:
    times = pause["start"], pause["duration"]
    is_placed = type(pause["before"]) is int and 0 <= pause["before"] <= stops
    return is_placed and type(pause["kind"]) is str and "id" in pause and _are(times, int, float)


# By a field's name, or else by its type.
_CHECKS: dict[object, Callable[[Any], object]] = {
    str: lambda value: isinstance(value, str),
    str | None: lambda value: isinstance(value, str | None),
    **dict.fromkeys((int, int | None), lambda count: count is None or abs(count) < 2**62),
    float | None: lambda value: _are_numbers([value]),
    "status": lambda status: status in get_args(Status),
    "certified": lambda verdict: verdict in (None, *get_args(Certified)),
    "experiments": lambda names: isinstance(names, list) and names and _are(names, str),
    "finished_at": lambda text: datetime.fromisoformat(text).year >= 1970,
    "seconds": lambda stages: "total" in stages and _are_seconds(stages.values()),
    "details": lambda figures: _are_numbers(figures.values()),
    "rule_costs": lambda costs: costs is None or _are_numbers(costs.values()),
    "environment": lambda facts: isinstance(facts, dict),
    "config": lambda config: _are_numbers(v for k, v in config.items() if k.startswith("limits.")),
    "trajectory": _is_trajectory,
    **dict.fromkeys(
        ("unserved", "rules", "formulation_lineage"),
        lambda names: names is None or (isinstance(names, list) and _are(names, str)),
    ),
    "routes": lambda routes: routes is None or _are_routes(routes),
}
