"""Splits the instances into a training set and a held-out test set."""

from collections.abc import Hashable
from dataclasses import dataclass

from ..experiment.job import Choice, Job
from ..experiment.naming import instance_label
from ..experiment.reader import Reader
from ..names import readable
from ..problem.errors import InputError
from ..problem.instance import Instance


@dataclass(frozen=True)
class Case:
    """An instance. Those of one ``draw`` are variants or prefixes of each other."""

    source: Choice
    name: str
    hash: str
    requests: int
    draw: Hashable


@dataclass(frozen=True)
class Split:
    """``is_independent`` is false where all instances are of one draw."""

    tuning: list[Case]
    held_out: list[Case]
    is_independent: bool


def split(jobs: list[Job], share: float) -> Split:
    """Holds out whole draws, spread evenly over the sizes, and the same ones each time."""
    cases = _cases(jobs)
    if len(cases) < 2:
        raise InputError(
            "tuning needs at least two instances, one to tune on and one to test on: sweep them,"
            " as in instance.seed='range(20)' or instance=file instance.path=FOLDER"
        )
    draws: dict[Hashable, list[Case]] = {}
    for case in cases:
        draws.setdefault(case.draw, []).append(case)
    groups = list(draws.values()) if len(draws) > 1 else [[case] for case in cases]
    groups.sort(key=lambda group: max(case.requests for case in group))
    count = min(max(round(share * len(groups)), 1), len(groups) - 1)
    held_out = [case for i in range(count) for case in groups[int((i + 0.5) * len(groups) / count)]]
    return Split([case for case in cases if case not in held_out], held_out, len(draws) > 1)


def _cases(jobs: list[Job]) -> list[Case]:
    by_hash: dict[str, Case] = {}
    with Reader() as reader:
        for source, job in {job.instance: job for job in jobs}.items():
            if not isinstance(read := reader.read(job), Instance):
                raise InputError(read.message)
            draw = _draw(source, read)
            name = instance_label(readable(read.name), job.config())
            case = Case(source, name, read.hash, len(read.requests), draw)
            by_hash.setdefault(read.hash, case)
    return list(by_hash.values())


def _draw(source: Choice, instance: Instance) -> Hashable:
    """A generator's seed, or else the first request, as in the report."""
    if (seed := source.values.get("seed")) is not None:
        return source.name, str(seed)
    if not instance.requests:
        return instance.hash
    first, points = instance.requests[0], instance.locations
    stops = (first.pickup, first.delivery)
    places = None if points is None else [tuple(points[stop.location]) for stop in stops]
    return repr([first.load, [stop.window for stop in stops], places])
