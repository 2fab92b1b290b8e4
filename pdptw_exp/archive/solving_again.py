"""Solves archived runs again, each with the copy of the code that it was made with."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..experiment.faults import Fault
from ..experiment.interrupts import TIDYING_SECONDS, tidying_before_death
from ..experiment.job import Choice, Job, described
from ..experiment.named_files import starts_like_an_executable
from ..experiment.plugin_facts import facts_of
from ..experiment.processes import Pipe, send_output_to, start
from ..experiment.reader import Reader
from ..experiment.record import Record
from ..experiment.run import run
from ..experiment.zip_entries import make_executable
from ..formats.saving import save
from ..loading.catalogue import expose
from ..problem.errors import InputError
from ..problem.instance import Instance
from .comparing import fault_in_record
from .jobs import Rerun
from .manifest import CODE, INCLUDED
from .unpack import UNPACKED, working_folder


def solve_again(reruns: list[Rerun], folder: Path) -> Iterator[tuple[str, Record | str]]:
    """Yields each archived key with its new record, or with the reason why there is none."""
    return _with_own_code(_solve, reruns, folder)


def replay_with_rules(
    reruns: list[Rerun], records: dict[str, Record], folder: Path
) -> Iterator[tuple[str, str]]:
    """Yields each archived key with what is false in its record, which is empty if nothing is."""
    return _with_own_code(partial(_replay, folder / UNPACKED, records), reruns, folder)


def _with_own_code(
    task: Callable[[list[Rerun], Pipe], None], reruns: list[Rerun], folder: Path
) -> Iterator[tuple[str, Any]]:
    """Two copies may have modules of one name, so each gets a process of its own."""
    for code in dict.fromkeys(rerun.code for rerun in reruns):
        waiting = [rerun for rerun in reruns if rerun.code == code]
        work = _working_folder(folder, code)
        while waiting:
            serve = partial(_serve, task, waiting, work)
            with start(serve, waiting[0].job.isolation, TIDYING_SECONDS) as child:
                while waiting and (made := child.answer()) is not None:
                    if isinstance(made, OSError):
                        raise made
                    yield waiting.pop(0).key, made
                if waiting:
                    yield waiting.pop(0).key, Fault.died(child.exit_code(), "its process").message


def _working_folder(folder: Path, code: str | None) -> Path:
    """A plugin may write there, and the unpacked archive stays as it came."""
    work = working_folder(folder, code)
    work.mkdir(parents=True, exist_ok=True)
    for source in (INCLUDED, f"{CODE}/{code}") if code else ():
        if (folder / UNPACKED / source).is_dir():
            shutil.copytree(
                folder / UNPACKED / source, work, copy_function=_copy, dirs_exist_ok=True
            )
    return work


def _copy(source: str, target: str) -> None:
    """An older archive, or one that has been through Windows, does not mark its programs."""
    save(Path(target), [Path(source).read_bytes()])
    if os.access(source, os.X_OK) or starts_like_an_executable(Path(source)):
        make_executable(Path(target))


class _ArchiveReader(Reader):
    """Reads ``source``, whatever the job's own instance source is."""

    source: Choice

    def read(self, job: Job) -> Instance | Fault:
        return super().read(replace(job, instance=self.source))


def _serve(task: Callable[..., None], reruns: list[Rerun], work: Path, pipe: Pipe) -> None:
    os.chdir(work)
    send_output_to(work / "output.log")
    sys.path.insert(0, str(work))  # ahead of an installed release of the same plugin
    sys.dont_write_bytecode = True
    os.environ["GIT_CEILING_DIRECTORIES"] = str(work.parent)  # no commit around it holds this code
    task(reruns, pipe)


def _replay(unpacked: Path, records: dict[str, Record], reruns: list[Rerun], pipe: Pipe) -> None:
    for rerun in reruns:
        expose(rerun.job.config_dirs)
        pipe.send(fault_in_record(unpacked, rerun.key, records[rerun.key]) or "")


def _solve(reruns: list[Rerun], pipe: Pipe) -> None:
    with tidying_before_death(), _ArchiveReader() as reader:
        for rerun in reruns:
            reader.source = rerun.source
            try:
                job = rerun.job.with_plugins([each.choice for each in facts_of(rerun.job)])
                pipe.send(run(job, reader))
            except InputError as error:
                pipe.send(described(error))
            except OSError as error:  # the folder's fault, which stops the command
                pipe.send(error)
