"""Marks each proof of optimality or infeasibility as certified, confirmed or neither.

The report and the mirror in MLflow both use this, so it must not need pandas.
"""

import json
import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..loading.catalogue import written_configs
from .job import UNSTATED
from .record import Record, is_same_cost

MARKS = CERTIFIED, CONFIRMED, NEITHER = "certified", "confirmed", "neither"
PROVEN = ("optimal", "infeasible")


class Claim(NamedTuple):
    """What the marks need of a record.

    Attributes
    ----------
    cost
        That of its checked routes, or infinity.
    lineage
        The formulations whose code gave the answer. It is empty if that is not known, or if
        preprocessing, which all formulations share, gave it.
    job
        The same for the runs on one instance that supersede each other.
    rules_hash
        Runs under different versions of a rule say nothing of each other.
    """

    key: str
    status: str
    cost: float
    is_certified: bool
    lineage: frozenset[str]
    job: int
    finished_at: str
    rules_hash: str | None

    @classmethod
    def of(cls, record: Record) -> "Claim":
        has_routes = record["objective"] is not None and record["status"] != "invalid"
        config = record["config"] | {key: record[key] for key in ("formulation", "solver", "seed")}
        options = {
            key: value
            for key, value in config.items()
            if key.partition(".")[0] != "instance" and value not in (None, {}, UNSTATED.get(key))
        }
        return cls(
            record["key"],
            record["status"],
            record["objective"] if has_routes else math.inf,
            record["certified"] == record["status"],
            frozenset(_lineage(record)),
            hash(json.dumps(options, sort_keys=True)),
            record["finished_at"],
            record["rules_hash"],
        )


def marks(claims: Iterable[Claim], contradicted: Collection[str]) -> dict[str, str]:
    """The mark of each optimal or infeasible run, by its key, among the runs on one instance."""
    by_rules: dict[str | None, list[Claim]] = {}
    for claim in sorted(claims, key=lambda claim: (claim.finished_at, claim.key)):
        by_rules.setdefault(claim.rules_hash, []).append(claim)
    return {k: mark for own in by_rules.values() for k, mark in _marks(own, contradicted).items()}


def _marks(claims: list[Claim], contradicted: Collection[str]) -> dict[str, str]:
    least = min((claim.cost for claim in claims), default=math.inf)
    proofs = [claim for claim in claims if claim.status in PROVEN]
    sound = {c for c in proofs if c.key not in contradicted and is_same_cost(c.cost, least)}
    current = {claim.job: claim for claim in claims}.values()
    witnesses = {claim.lineage for claim in current if claim in sound and claim.lineage}

    def mark(claim: Claim) -> str:
        if claim not in sound:
            return NEITHER
        if claim.is_certified:
            return CERTIFIED
        is_confirmed = claim.lineage and any(map(claim.lineage.isdisjoint, witnesses))
        return CONFIRMED if is_confirmed else NEITHER

    return {claim.key: mark(claim) for claim in proofs}


def _lineage(record: Record) -> list[str]:
    has_no_stage = record["seconds"].keys() <= {"total", "preprocess", "solve"}
    is_unservable = (record["message"] or "").startswith("no vehicle can serve")
    if has_no_stage and (is_unservable or record["routes"] == []):
        return []
    # An older record lacks the field, but no outside formulation can have a built-in one's name.
    is_built_in = record["formulation"] in written_configs("formulation")
    return record["formulation_lineage"] or [record["formulation"]] * is_built_in
