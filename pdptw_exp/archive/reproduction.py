"""One reproduction, read top to bottom."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ..analysis.runs import load_study
from ..experiment.record import Record, read_record, record_path
from ..problem.errors import InputError
from .comparing import Verdict, contradictions_between, fault_in_record, verdict_on
from .jobs import Rerun, rerun_of
from .manifest import differences, differences_in_runs
from .solving_again import replay_with_rules, solve_again
from .unpack import UNPACKED, unpack


class Reproduction:
    """The constructor unpacks the archive, and runs none of its code.

    Attributes
    ----------
    archived
        The runs to solve again, by key. As in the report, those that later ones replaced are not.
    labels
        Their names, as in the report.
    damaged
        Why some records cannot be read.
    """

    def __init__(self, path: Path, folder: Path, experiment: str | None = None) -> None:
        self._manifest = unpack(path, folder)
        self._folder = folder.resolve()
        self._unpacked = self._folder / UNPACKED
        study = load_study(self._unpacked, experiment)
        current = study.runs[~study.runs["superseded"]]
        self.archived = {k: read_record(record_path(self._unpacked, k)) for k in current["key"]}
        seeds = [f" seed={s:.0f}" * (current["seed"].nunique() > 1) for s in current["seed"]]
        labels = current["instance_label"] + " " + current["configuration"] + seeds
        self.labels = dict(zip(current["key"], labels, strict=True))
        self.superseded = len(study.runs) - len(current)
        self.damaged = study.damaged
        self._reruns: list[Rerun] = []
        self._made: dict[str, Record] = {}

    def differences(self) -> list[str]:
        return differences(self._manifest, self.archived.values())

    def solve(self, note: Callable[[str], None]) -> Iterator[tuple[str, Record | str, Verdict]]:
        """Yields each key, its new record or why there is none, and how the two compare."""
        for key, record in self.archived.items():
            try:
                self._reruns.append(rerun_of(key, record, self._folder, note))
            except InputError as error:
                yield key, str(error), verdict_on(record, str(error))
        for key, made in solve_again(self._reruns, self._folder):
            if not isinstance(made, str):
                self._made[key] = made
            yield key, made, verdict_on(self.archived[key], made)

    def differences_in_runs(self) -> list[str]:
        return differences_in_runs((self.archived[key], new) for key, new in self._made.items())

    def contradictions(self) -> dict[str, str]:
        """Checks every bound and status, archived or new, against all routes of both."""
        faults = {
            key: fault_in_record(self._unpacked, key, record)
            for key, record in self.archived.items()
            if not record["rules"]
        }
        # A rule that cannot be loaded here disproves nothing. Its runs count as not made.
        loaded = {key for key, new in self._made.items() if new["rules"]}
        ruled = [rerun for rerun in self._reruns if rerun.key in loaded]
        faults |= replay_with_rules(ruled, self.archived, self._folder)
        return contradictions_between(self.archived, self._made) | {
            key: f"{self.archived[key]['instance']}: in archive/runs/{key}, {fault}."
            for key, fault in faults.items()
            if fault
        }
