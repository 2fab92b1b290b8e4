"""Compares an archive's records with those of the reproduction."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from ..analysis.audit import contradictions
from ..experiment.record import (
    FAILURES,
    Record,
    has_failed,
    instance_path,
    is_same_cost,
    record_path,
)
from ..formats import read_instance
from ..formats.solution import read_solution
from ..problem.errors import InputError

Verdict = Literal["same", "differs", "contradicts", "not made"]


def verdict_on(old: Record, new: Record | str) -> Verdict:
    """Compares one pair. A run that gets further on a faster machine merely differs."""
    if isinstance(new, str):
        return "same" if old["status"] in FAILURES else "not made"
    if contradictions_between({old["key"]: old}, {old["key"]: new}):
        return "contradicts"
    if has_failed(new) and not has_failed(old):
        return "not made"
    is_same = old["status"] == new["status"] and is_same_cost(old["objective"], new["objective"])
    return "same" if is_same else "differs"


def contradictions_between(old: dict[str, Record], new: dict[str, Record]) -> dict[str, str]:
    """Why the two cannot both be true, by the key of the archived run."""
    sides = {f"archived {key}": record for key, record in old.items()}
    sides |= {f"new {key}": record for key, record in new.items()}
    rows = (
        {**record, "key": name, "formulation": f"the {name.split()[0]} {record['formulation']}"}
        for name, record in sides.items()
    )
    found, keys = {}, {key: str(record["key"]) for key, record in new.items()}
    for name, message in contradictions(rows, published=False).items():
        message = re.sub(r"(?<=runs/)new (\w+)", lambda key: keys.get(key[1], key[1]), message)
        found[name.partition(" ")[2]] = message.replace("runs/archived ", "archive/runs/")
    for key, record in new.items():
        if record["status"] == "invalid" and old[key]["status"] != "invalid":
            was = f"{record['formulation']} was {old[key]['status']}"
            found[key] = f"{record['instance']}: {was}, but is now invalid: {record['message']}."
    return found


def false_records(unpacked: Path, records: dict[str, Record]) -> Iterator[tuple[str, str]]:
    """The archived runs whose records disagree with their instance and routes, and why."""
    for key, record in records.items():
        if instance_path(unpacked, key).is_file() and (fault := _fault(unpacked, key, record)):
            yield key, f"{record['instance']}: in archive/runs/{key}, {fault}."


def _fault(unpacked: Path, key: str, record: Record) -> str | None:
    try:
        instance = read_instance(instance_path(unpacked, key))
        if instance.hash != record["instance_hash"]:
            return "the instance is not the one that the record names"
        if record["routes"] is None or record["status"] == "invalid":
            return None
        replay = read_solution(record_path(unpacked, key), instance).replay(instance)
    except InputError as error:
        return str(error)
    if not replay.feasible:
        return f"the routes fail the replay: {replay.violations[0].message}"
    if not is_same_cost(replay.objective, record["objective"]):
        return f"the routes cost {replay.objective:.4f}, but the record says {record['objective']}"
    return None
