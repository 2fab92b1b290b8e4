"""Says when a formulation is run without switches that the config turns on, as ``strengthen``'s."""

import sys
import warnings
from collections.abc import Mapping
from typing import Any

from ..loading.catalogue import SEARCH_DEFAULTS
from .job import Job


class UnusedSwitches:
    """Hears each job of a command, so as to name each formulation once."""

    def __init__(self) -> None:
        self._used: set[str] = set()
        self._unused: dict[str, dict[str, None]] = {}

    def add(self, job: Job, config: Mapping[str, Any], groups: list[str]) -> None:
        """``groups`` are the config groups that hold plugins."""
        takers = (job.instance, *job.methods)
        for group in set(groups) - {*SEARCH_DEFAULTS, *(taker.group for taker in takers)}:
            node = config.get(group)
            if isinstance(node, dict) and any(value is True for value in node.values()):
                if any(taker.values.get(group) == node for taker in takers):
                    self._used.add(group)
                else:
                    self._unused.setdefault(group, {})[job.formulation.name] = None

    def say(self) -> None:
        """In a sweep over several formulations it is to be expected, and else a likely mistake."""
        for group, names in self._unused.items():
            fact = f"{group} has no effect on formulation={','.join(names)}"
            if group in self._used:
                print(f"pdptw: {fact}", file=sys.stderr)
            else:
                remedy = f"a field {group}, and the line `{group}: ${{{group}}}` in its YAML file"
                warnings.warn(f"{fact}. To take it, a formulation needs {remedy}", stacklevel=1)
