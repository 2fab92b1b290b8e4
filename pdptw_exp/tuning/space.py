"""The configurations of a tuning: the defaults, and what may be varied of them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from ..experiment.job import Job
from ..experiment.sweep.composer import Composer
from ..experiment.sweep.ranges import Interval, Range, range_of
from ..experiment.sweep.request import Request, read_request
from ..problem.errors import InputError

_FIXED = ("instance", "experiment", "hydra", "tracking", "output_dir", "data_dir", "force", "mps")


class Space:
    """``defaults`` is what the overrides ask for by themselves."""

    def __init__(self, composer: Composer, overrides: list[str], params: list[str]) -> None:
        self._composer, self._overrides = composer, overrides
        self.ranges = [range_of(composer.parse(line)) for line in params]
        self.keys = [each.key.lstrip("+") for each in self.ranges]
        self.size = math.prod(each.size for each in self.ranges)
        for key in self.keys:
            if key.replace("/", ".").partition(".")[0] in _FIXED:
                raise InputError(f"--param {key}: this cannot be tuned; give it as an override")
            if self.keys.count(key) > 1:
                raise InputError(f"--param {key} is given twice")
        self.defaults = self.request((), strict=True)
        _refuse_several_configurations(self.defaults.jobs)

    def request(self, lines: Sequence[str], strict: bool = False) -> Request:
        return read_request(self._composer, [*self._overrides, *lines], True, strict)

    def check(self) -> None:
        """Refuses a misspelt key or a bad value before any run. It imports the plugins."""
        self._job([])
        for values in self.ranges:
            jobs = [self._example(values, value) for value in values.examples()]
            if len(jobs) > 1 and all(job.config() == jobs[0].config() for job in jobs):
                raise InputError(f"--param {values.key} changes nothing in these runs")

    def _example(self, values: Range, value: str) -> Job:
        """An option may exist only with another range's choice of plugin."""
        line = f"{values.key}={value}"
        others = [[f"{o.key}={v}" for v in o.examples()] for o in self.ranges if o is not values]
        for context in ([lines[0] for lines in others], *([each] for each in chain(*others))):
            with suppress(InputError):
                return self._job([*context, line])
        try:
            return self._job([line])
        except InputError as error:
            is_fraction = isinstance(values, Interval) and "whole number" in str(error)
            hint = "; use range(FROM,TO) for whole numbers" if is_fraction else ""
            raise InputError(f"--param {line}: {error}{hint}") from None

    def _job(self, lines: list[str]) -> Job:
        from ..experiment.plugin_facts import checked_jobs  # loads the solvers

        jobs = self.request(lines, strict=True).jobs
        if {job.instance for job in jobs} != {job.instance for job in self.defaults.jobs}:
            raise InputError("it changes the instances")
        return checked_jobs(jobs[:1])[0]


def _refuse_several_configurations(jobs: list[Job]) -> None:
    configs = [replace(job, instance=jobs[0].instance).config() for job in jobs]
    for config in configs:
        for key in [*config, *configs[0]]:
            if key != "seed" and config.get(key) != configs[0].get(key):
                raise InputError(
                    f"the overrides sweep {key}, but may sweep only instances and seeds:"
                    f" give it one value, and its range as --param '{key}=choice(...)'"
                )
