"""Finds the jobs that are scenarios of one file."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...experiment.job import NO_OPTIONS, RULE_KEYS
from ...experiment.naming import instance_changes, typed
from ...formats import read_instance
from ...problem.instance import Instance

NEUTRAL = {"instance.widen": 0.0, "instance.capacity_factor": 1.0, "instance.ride_factor": 1.0}


@dataclass(frozen=True)
class Asked:
    """A job of a command. The run of its key may have been made for another with equal content.

    The jobs of one command share the time ``asked_at``, and so have read the same file.
    """

    key: str
    instance: str
    config: Mapping[str, Any]
    asked_at: str = ""

    @cached_property
    def options(self) -> dict[str, Any]:
        """Those that change the instance, each as a number or as text."""
        return NEUTRAL | {key: _plain(self.config[key]) for key in instance_changes(self.config)}

    @property
    def path(self) -> str:
        return str(self.config.get("instance.path") or "")

    @property
    def sets_rules(self) -> bool:
        return any(key.startswith(RULE_KEYS) for key in self.options)

    def read_now(self, path: str, without: Collection[str] = ()) -> Instance | None:
        """What its options make of this file today, but for those on rules, which it abridges."""
        options: dict[str, Any] = {}
        for key, value in self.config.items():
            group, _, option = key.partition(".")
            name, _, part = option.partition(".")
            if group == "instance" and name not in ("", "path", "rules") and key not in without:
                value = math.inf if value == "inf" else value
                options[name] = options.get(name, {}) | {part: value} if part else value
        with suppress(ValueError, TypeError, OSError), warnings.catch_warnings(action="ignore"):
            return read_instance(path, **options) if path else None
        return None


def by_file(asked: Iterable[Asked]) -> dict[tuple[str, str], list[Asked]]:
    """The jobs of each instance whose options vary, oldest first, by its name and present path.

    A file that is gone is taken to have moved to the latest one of its name.
    """
    jobs = sorted(asked, key=lambda job: job.asked_at)
    present = set(filter(os.path.isfile, {job.path for job in jobs}))
    latest = {job.instance: job.path for job in jobs if job.path in present}
    files = defaultdict(list)
    for job in jobs:
        path = job.path if job.path in present else latest.get(job.instance, "")
        files[job.instance, path].append(job)
    return {file: own for file, own in files.items() if varied([job.options for job in own])}


def varied(options: Sequence[Mapping[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for own in options for name in own)
    return [name for name in names if len({own.get(name) for own in options}) > 1]


def _plain(value: Any) -> float | str:
    if value == "inf" or type(value) in (int, float):
        return float(value)
    return "yes" if value == NO_OPTIONS else typed(value)
