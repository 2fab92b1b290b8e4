"""What a tuning found, in words and in files."""

import math
import textwrap
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from ..experiment.record import Record
from ..experiment.store import write_json
from ..experiment.sweep.root_config import root_config
from ..formats.saving import save
from ..names import readable
from .scoring import Score
from .space import Space
from .split import Split

TUNED = "tuned.yaml"
_LEVEL = 0.05
_FEWEST_FOR_A_TEST = 6  # with fewer, no outcome of the signed-rank test is below that level

Verdict = Literal["better", "uncertain", "no better", "failed"]


@dataclass(frozen=True)
class Trial:
    """A configuration on some instances. Number 0, with no overrides, is the defaults."""

    number: int
    overrides: tuple[str, ...]
    records: list[Record]
    score: Score

    @property
    def keys(self) -> list[str]:
        return [record["key"] for record in self.records]


@dataclass(frozen=True)
class Test:
    """The winner and the defaults on the held-out instances, which are of so many ``draws``."""

    winner: Trial
    defaults: Trial
    draws: int
    p: float


@dataclass(frozen=True)
class Outcome:
    """``trials`` begin with the defaults. There is no ``test`` where no other trial was sound."""

    split: Split
    trials: list[Trial]
    test: Test | None

    @property
    def chosen(self) -> Trial | None:
        """Chosen by the tuning instances only, so that the held-out times stay a fair test."""
        entrants = [self.test.defaults, self.test.winner] if self.test else self.trials[:1]
        finalists = [self.trials[each.number] for each in entrants if not each.score.fault]
        sound = [trial for trial in finalists if not trial.score.fault]
        return min(sound, key=lambda trial: trial.score.rank, default=None)

    def verdict(self) -> tuple[Verdict, str]:
        if (test := self.test) is None:
            if any(not trial.score.fault for trial in self.trials[1:]):
                return "no better", "There is no winner: each sound trial is the defaults again."
            return "failed", "There is no winner: every trial had a wrong or failed run."
        if fault := test.winner.score.fault:
            return "failed", f"The winner is disqualified on a held-out instance. {fault}"
        if self.chosen is self.trials[0]:
            return "no better", (
                "The best trial is no better than the defaults on the instances that it was tuned"
                " on. Keep the defaults."
            )
        if test.defaults.score.rank <= test.winner.score.rank:
            return "no better", (
                "The winner is no better than the defaults on the held-out instances."
                " Keep the defaults."
            )
        if fault := test.defaults.score.fault:
            return "uncertain", f"The winner is sound where the defaults are not. {fault}"
        if test.p < _LEVEL:
            return "better", (
                "The winner is better than the defaults on the held-out instances"
                f" (signed-rank test, p = {test.p:.2g})."
            )
        why = f"signed-rank test, p = {test.p:.2g}"
        if test.draws < _FEWEST_FOR_A_TEST:
            why = f"a test needs {_FEWEST_FOR_A_TEST} unrelated ones, and there are {test.draws}"
            why = why.replace("are 1", "is 1")
        return "uncertain", (
            "The winner is ahead on the held-out instances, but may be no better than the"
            f" defaults: that can be chance ({why})."
        )


def write_files(outcome: Outcome, space: Space, command: str, output_dir: Path) -> None:
    """Writes ``tuning.json``, and ``tuned.yaml`` if any configuration was sound."""
    verdict, sentence = outcome.verdict()
    chosen, test = outcome.chosen, outcome.test
    summary = {
        "command": command,
        "verdict": verdict,
        "message": sentence,
        "chosen": None if chosen is None else chosen.number,
        "tuning_instances": [case.name for case in outcome.split.tuning],
        "held_out_instances": [case.name for case in outcome.split.held_out],
        "trials": [_row(trial) for trial in outcome.trials],
        "held_out": [_row(trial) for trial in (test.defaults, test.winner)] if test else [],
        "p": test.p if test else math.nan,
    }
    write_json(output_dir / "tuning.json", summary)
    if chosen is not None:
        source = f"trial {chosen.number}" if chosen.number else "the defaults"
        head = textwrap.wrap(f"From pdptw tune: {source}. {sentence}", 96)
        config = root_config(space.request(chosen.overrides), space.keys)
        text = "".join(f"# {line}\n" for line in head) + config
        save(output_dir / TUNED, [readable(text).encode()])


def _row(trial: Trial) -> dict[str, object]:
    named = {"trial": trial.number, "overrides": trial.overrides}
    return named | asdict(trial.score) | {"keys": trial.keys}
