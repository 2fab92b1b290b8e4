"""Proposes values with Optuna's TPE. The only code that imports Optuna.

Nothing is stored: the same seed and the same scores give the same proposals, so a repeated command
finds its runs again.
"""

import math
from collections.abc import Mapping

import optuna
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import Trial, TrialState, create_trial

from ..experiment.sweep.ranges import Choices, Range, Steps

_MODEL_TRIES = 10
_RANDOM_TRIES = 2000


class Sampler:
    """Never proposes the same values twice."""

    def __init__(self, ranges: list[Range], seed: int) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._size = math.prod(each.size for each in ranges)
        self._ranges = ranges
        self._model = TPESampler(n_startup_trials=4 + len(ranges), seed=seed)
        self._random = RandomSampler(seed)
        self._study = optuna.create_study(sampler=self._model, direction="minimize")
        self._proposed: dict[tuple[str, ...], Trial] = {}

    def propose(self) -> tuple[str, ...] | None:
        """An override for each range, or None when all have been tried."""
        for attempt in range(_RANDOM_TRIES if len(self._proposed) < self._size else 0):
            self._study.sampler = self._model if attempt < _MODEL_TRIES else self._random
            trial = self._study.ask()
            lines = tuple(f"{each.key}={_drawn(each, trial)}" for each in self._ranges)
            if self._proposed.setdefault(lines, trial) is trial:
                return lines
            self._study.tell(trial, state=TrialState.FAIL)  # which the model does not learn from
        return None

    def tell(self, lines: tuple[str, ...], loss: float) -> None:
        self._study.tell(self._proposed[lines], loss)

    def revise(self, losses: Mapping[tuple[str, ...], float]) -> None:
        """Replaces all that it was told. Optuna cannot change a trial, so this is a new study."""
        self._study = optuna.create_study(sampler=self._model, direction="minimize")
        for lines, loss in losses.items():
            asked = self._proposed[lines]
            told = create_trial(params=asked.params, distributions=asked.distributions, value=loss)
            self._study.add_trial(told)


def _drawn(values: Range, trial: Trial) -> str:
    if isinstance(values, Choices):
        return str(trial.suggest_categorical(values.key, values.values))
    if isinstance(values, Steps):
        return values.value(trial.suggest_int(values.key, 0, values.size - 1))
    if values.is_whole:
        low, high = int(values.low), int(values.high)
        return values.value(trial.suggest_int(values.key, low, high, log=values.is_log))
    return values.value(trial.suggest_float(values.key, values.low, values.high, log=values.is_log))
