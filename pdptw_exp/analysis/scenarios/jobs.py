"""Finds the jobs that are scenarios of one file."""

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ...experiment.job import NO_OPTIONS, RULE_KEYS
from ...experiment.naming import instance_changes, typed
from ...formats import read_instance

NEUTRAL = {"widen": 0.0, "capacity_factor": 1.0, "ride_factor": 1.0}


class Asked(NamedTuple):
    """A job of a command. The run of its key may have been made for another with equal content."""

    key: str
    instance: str
    config: Mapping[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        """Those that change the instance, each as a number or as text."""
        given = {key: self.config[key] for key in instance_changes(self.config)}
        return NEUTRAL | {key.removeprefix("instance."): _plain(v) for key, v in given.items()}

    def hash_now(self, path: str | None, without: Collection[str] = ()) -> str | None:
        """The hash that its options give with this file today, if that can be told."""
        options: dict[str, Any] = {}
        for key, value in self.config.items():
            if key.startswith(RULE_KEYS):  # a record abridges a rule's options
                return None
            group, _, option = key.partition(".")
            name, _, part = option.partition(".")
            if group == "instance" and name not in ("", "path") and option not in without:
                value = math.inf if value == "inf" else value
                options[name] = options.get(name, {}) | {part: value} if part else value
        with suppress(ValueError, TypeError, OSError), warnings.catch_warnings(action="ignore"):
            return read_instance(path, **options).hash if path else None
        return None


def by_file(asked: Iterable[Asked]) -> list[list[Asked]]:
    """The jobs of each instance whose options vary."""
    files = defaultdict(list)
    for job in asked:
        files[job.instance].append(job)
    return [jobs for jobs in files.values() if varied([job.options for job in jobs])]


def varied(options: Sequence[Mapping[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for own in options for name in own)
    return [name for name in names if len({own.get(name) for own in options}) > 1]


def _plain(value: Any) -> float | str:
    if value == "inf" or type(value) in (int, float):
        return float(value)
    return "yes" if value == NO_OPTIONS else typed(value)
