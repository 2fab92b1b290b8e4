"""The terminal during ``pdptw tune``: a line for each trial, in place of one for each run."""

import shlex

from rich.text import Text

from ..analysis.table import fine_percent, significant
from ..experiment.identity import Identity
from ..experiment.job import Job
from ..experiment.record import Record
from ..experiment.sweep.request import Request
from ..tuning.outcome import TUNED, Outcome, Trial
from ..tuning.scoring import Score
from ..tuning.split import Split
from .display import Display, short


class TuningDisplay(Display):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._trials = 0
        self._measure: str | None = None
        self._faulty: set[int] = set()

    def __exit__(self, _: object, failure: BaseException | None, __: object) -> None:
        self._live.stop()
        if isinstance(failure, KeyboardInterrupt):
            self._line("Repeat the command to resume.")

    def introduce(self, split: Split, trials: int, settings: float) -> None:
        self._trials = int(min(trials, settings))
        sizes = f"Instances to tune on: {len(split.tuning)}. Held out: {len(split.held_out)}."
        self._line(
            f"{sizes} Trials: {self._trials}" + (", which is all." if settings <= trials else ".")
        )
        if not split.is_independent:
            self.warn("all instances are variants of one, so the held-out ones are no fair test")

    def begin(self, planned: dict[Job, Identity], finished: list[Record], pending: int) -> None:
        self._reused += len(finished)

    def finished(self, job: Job, record: Record) -> None:
        self._statuses[record["status"]] += 1

    def tried(self, trial: Trial) -> None:
        measure = trial.score.quality.measure if trial.score.quality else None
        if trial.records and measure != self._measure:
            self._measure = measure
            by_quality = f"Ranked by {measure}, against the best solutions known so far."
            self._line(
                by_quality if measure else "A trial gave a bound, so all are ranked by time."
            )
        count = f"[{trial.number:{len(str(self._trials))}}/{self._trials}]"
        self._line(f"{count} {_score(trial.score)}  {_name(trial)}")
        if trial.score.fault:
            self._disqualify(trial)

    def conclude(self, outcome: Outcome) -> None:
        for trial in outcome.trials:
            if trial.score.fault and trial.number not in self._faulty:
                self._disqualify(trial)
        if (test := outcome.test) is not None:
            best = f"trial {test.winner.number}"
            self._line(f"\nThe best on the tuning instances is {best}: {_name(test.winner)}")
            tuned = (outcome.trials[0], outcome.trials[test.winner.number])
            rows = [
                (label, _score(one.score), _score(other.score))
                for label, one, other in zip(
                    ("defaults", best), tuned, (test.defaults, test.winner), strict=True
                )
            ]
            width = max(len(row[1]) for row in rows)
            for label, one, other in [("", "tuned on", "held out"), *rows]:
                self._line(f"{label:9} {one:{width}}    {other}")
        verdict, advice = outcome.verdict()
        self._out.print(Text(advice, "bold"))
        path = self._request.output_dir / TUNED
        if (chosen := outcome.chosen) is None:
            old = f" {short(path)} is from an earlier tuning." if path.exists() else ""
            self._line(f"No config is written.{old}")
        elif not chosen.number:
            self._line(f"Wrote {short(path)}, with the defaults.")
        elif verdict == "no better":
            self._line(f"Wrote {short(path)}, with the rejected winner, only for the record.")
        else:
            self._line(f"Wrote {short(path)}, with the winner.")
            self._line(f"Run it:            pdptw run --config-name {shlex.quote(short(path))}")

    def _tally(self) -> None:
        self._line(f"Runs made: {self._statuses.total()}. Reused: {self._reused}.")

    def _disqualify(self, trial: Trial) -> None:
        self._faulty.add(trial.number)
        reason = " ".join((trial.score.fault or "").split())
        self._out.print(Text(f"      trial {trial.number} cannot win. {reason}", "red"))

    def _line(self, text: str) -> None:
        self._out.print(Text(text))


def _name(trial: Trial) -> str:
    return " ".join(trial.overrides) or "the defaults"


def _score(score: Score) -> str:
    if not score.runs:
        return "refused"
    if (quality := score.quality) is None:
        return f"solved {score.solved}/{score.runs}, {score.seconds:.3f} s"
    parts = [f"gap {fine_percent(quality.solution_gap)}%", f"vehicles {quality.vehicles:.2f}"]
    if quality.found < score.runs:
        parts = [f"found {quality.found}/{score.runs}"]
    if quality.measure == "time_to_target":
        return ", ".join([*parts, f"to target {quality.time_to_target:.3f} s"])
    return ", ".join([*parts, f"PI {significant(quality.primal_integral)} s"])
