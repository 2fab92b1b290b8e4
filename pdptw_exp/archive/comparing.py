"""Compares an archive's records with those of the reproduction."""

import re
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
    # Even if a rule has changed with the release, the archive's claims are what is being tested.
    rows = (
        {**record, "key": name, "formulation": f"the {name.split()[0]} {record['formulation']}"}
        | {"rules_hash": None}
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


def fault_in_record(unpacked: Path, key: str, record: Record) -> str | None:
    """How an archived record disagrees with its instance and routes. This calls their rules."""
    if not instance_path(unpacked, key).is_file():
        return None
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
    parts, claimed = replay.rule_costs, record["rule_costs"] or {}
    for name in sorted(parts.keys() | claimed.keys()):
        if not is_same_cost(cost := parts.get(name, 0.0), claimed.get(name, 0.0)):
            return f"the rule {name} adds {cost:.4f}, but the record says {claimed.get(name)}"
    return None
