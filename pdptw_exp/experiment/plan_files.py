"""The files that show a run's routes to people."""

import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..formats import read_instance
from ..formats.plan import plan_text, presentation, schedule_csv
from ..formats.saving import save
from ..formats.service import service
from ..problem.check import Schedule, Visit
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.rule_types import Pause
from .job import described
from .naming import instance_label
from .record import Record

SCHEDULE, PLAN, MAP = PLAN_FILES = "schedule.csv", "plan.txt", "route_map.png"


def has_map(instance: Instance) -> bool:
    """The map takes a second, so a benchmark's is drawn only for MLflow."""
    return bool(presentation(instance) and instance.requests)


def write_missing_files(
    record: Record,
    folder: Path,
    with_map: bool,
    warn: Callable[[str], None],
    instance: Instance | None = None,
) -> None:
    """Adds them to a stored run, each whole or not at all. A failure is only a warning."""
    names = [SCHEDULE, PLAN, *[MAP] * with_map] if record["routes"] is not None else []
    failed: dict[str, Exception] = {}
    for name in names:
        try:
            if not (folder / name).is_file():
                instance = instance or read_instance(folder / "instance.json")
                save(folder / name, [_content(name, record, instance)])
        except Exception as error:
            failed[name] = error
    if failed:
        cause = " ".join(described(next(iter(failed.values()))).split())[:300].rstrip(".")
        warn(
            f"the run is stored in {folder}, but without {', '.join(failed)}: {cause}."
            " Repeating the command makes what is missing, and solves nothing again"
        )


def stored_plan(folder: Path, most_lines: int) -> str:
    """Without the stops if they are too many, and empty for a run that has no plan."""
    try:
        lines = (folder / PLAN).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return ""
    if len(lines) > most_lines:
        lines = [line for line in lines if not line.startswith(" ")]
        lines.append(f"The stops are in {PLAN} and {SCHEDULE}.")
    return "\n".join(lines)


def service_of(record: Record, solved: Instance | Path) -> dict[str, Any]:
    """The measures of a stored run's service. Empty without a feasible, timed plan or instance."""
    is_timed = all(
        s["start"] is not None for route in record["routes"] or () for s in route["stops"]
    )
    if record["routes"] is not None and record["status"] != "invalid" and is_timed:
        with suppress(InputError, LookupError), warnings.catch_warnings(action="ignore"):
            instance = read_instance(solved) if isinstance(solved, Path) else solved
            return service(instance, schedules_of(record))._asdict()
    return {}


def _content(name: str, record: Record, instance: Instance) -> bytes:
    schedules = schedules_of(record)
    if name == SCHEDULE:
        return schedule_csv(instance, schedules)
    if name == PLAN:
        return plan_text(instance, schedules, record["unserved"] or ()).encode()
    from ..plotting import route_map

    named = replace(instance, name=instance_label(record["instance"], record["config"]))
    route_map(named, schedules).savefig(picture := io.BytesIO(), format="png", dpi=150)
    return picture.getvalue()


def schedules_of(record: Record) -> list[Schedule]:
    """A record's routes as the plan and the pictures take them."""

    def visit(stop: dict) -> Visit:
        load = tuple(stop["load"]) if isinstance(stop["load"], list) else stop["load"]
        return Visit(stop["request"], stop["action"], stop["start"], load)

    def pause(given: dict) -> Pause:
        return Pause(given["kind"], given["before"], given["start"], given["duration"], given["id"])

    return [
        Schedule(
            r["vehicle_type"],
            tuple(map(visit, r["stops"])),
            r.get("departure"),
            r.get("return"),
            tuple(map(pause, r.get("pauses", ()))),
        )
        for r in record["routes"] or ()
    ]
