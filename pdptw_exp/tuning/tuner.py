"""One tuning, read top to bottom. Each trial is a sweep like any other."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..analysis.audit import contradictions
from ..analysis.statistics import TARGET
from ..experiment.record import Record, read_record, read_records, record_path
from ..experiment.sweep.request import Request
from ..experiment.sweep.sweep import Observer, Sweep
from ..experiment.tracking.mirror import Mirror
from ..problem.errors import InputError
from .outcome import Outcome, Test, Trial
from .quality import MEASURES, Yardstick, best_known
from .sampler import Sampler
from .scoring import Judge, Score, p_of_a_gain
from .space import Space
from .split import Case, split


class Tuner:
    """The constructor checks the options and reads the instances. ``share`` is held out.

    Without a ``measure``, it ranks by time, or by the solutions' gap while no trial gives a bound.
    """

    def __init__(
        self,
        space: Space,
        share: float,
        mirror: Mirror | None,
        command: str,
        observer: Observer,
        measure: str | None = None,
        target: float = TARGET,
    ) -> None:
        space.check()
        self.split = split(space.defaults.jobs, share)
        self._space = space
        self._mirror = mirror
        self._command = command
        self._observer = observer
        self._limits = space.defaults.jobs[0].limits
        self._measure, self._target = measure, target
        self._trials: list[Trial] = []
        self._records: list[Record] = []

    def search(self, trials: int, seed: int) -> Iterator[Trial]:
        """Yields the defaults, and then each trial as it ends."""
        sampler = Sampler(self._space.ranges, seed)
        yield self._try(())
        while len(self._trials) <= trials and (overrides := sampler.propose()) is not None:
            trial = self._try(overrides)
            sampler.tell(overrides, trial.score.loss)
            if any(each.score.quality for each in self._trials):
                sampler.revise(self._losses())
            yield trial

    def conclude(self) -> Outcome:
        """Picks the winner after an audit against all stored runs, and tests it."""
        judge = self._judge_by_all()
        trials = [
            replace(trial, score=judge.score(trial.records)) if trial.records else trial
            for trial in self._trials
        ]
        rivals = [each for each in trials if not each.score.fault and each.keys != trials[0].keys]
        winner = min(rivals, key=lambda trial: trial.score.rank, default=None)
        return Outcome(self.split, trials, None if winner is None else self._test(winner))

    def _try(self, overrides: tuple[str, ...]) -> Trial:
        """Only earlier trials are evidence here, so that a repeated command takes the same path."""
        try:
            [records] = self._solve(self.split.tuning, self._space.request(overrides))
        except InputError as error:  # such as two values that the plugin refuses together
            if not overrides:
                raise
            trial = Trial(len(self._trials), overrides, [], Score(0, 0, math.inf, str(error)))
        else:
            self._records += records
            judge = self._judge(self._records)
            trial = Trial(len(self._trials), overrides, records, judge.score(records))
        self._trials.append(trial)
        return trial

    def _losses(self) -> dict[tuple[str, ...], float]:
        """A new best known solution, or a first bound, changes the earlier scores too."""
        judge = self._judge(self._records)
        return {
            trial.overrides: judge.score(trial.records).loss if trial.records else math.inf
            for trial in self._trials[1:]
        }

    def _test(self, winner: Trial) -> Test:
        """The two take turns, instance by instance, so that a busy machine slows both alike."""
        cases = self.split.held_out
        own, usual = self._solve(cases, self._space.request(winner.overrides), self._space.defaults)
        judge = self._judge_by_all()
        differences = judge.differences(own, usual, cases)
        return Test(
            Trial(winner.number, winner.overrides, own, judge.score(own)),
            Trial(0, (), usual, judge.score(usual)),
            len(differences),
            p_of_a_gain(differences),
        )

    def _solve(self, cases: list[Case], *requests: Request) -> list[list[Record]]:
        """The records of each request on these instances."""
        asked = [
            (job, config)
            for request in requests
            for job, config in zip(request.jobs, request.configs, strict=True)
        ]
        places = {case.source: place for place, case in enumerate(cases)}
        asked = [pair for pair in asked if pair[0].instance in places]
        asked.sort(key=lambda pair: places[pair[0].instance])
        jobs, configs = map(list, zip(*asked, strict=True))
        merged = replace(requests[0], jobs=jobs, configs=configs)
        summary = Sweep(merged, self._mirror, self._command, self._observer).run()
        keys = dict(zip(jobs, summary.keys, strict=True))
        return [
            [
                read_record(record_path(request.output_dir, key))
                for key in dict.fromkeys(keys[job] for job in request.jobs if job in keys)
            ]
            for request in requests
        ]

    def _judge_by_all(self) -> Judge:
        hashes = {case.hash for case in (*self.split.tuning, *self.split.held_out)}
        stored = read_records(self._space.defaults.output_dir, lambda _: None)
        return self._judge([record for record in stored if record["instance_hash"] in hashes])

    def _judge(self, evidence: list[Record]) -> Judge:
        measure, yardstick = self._measure or _usual_measure(self._records), None
        if measure in MEASURES:
            yardstick = Yardstick(measure, self._target, best_known(evidence))
        return Judge(self._limits, contradictions(evidence, published=True), yardstick)


def _usual_measure(records: list[Record]) -> str:
    has_bound = any(record["bound"] is not None for record in records)
    has_routes = any(record["objective"] is not None for record in records)
    return "solution_gap" if has_routes and not has_bound else "seconds"
