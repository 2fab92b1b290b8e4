"""Carries out a command for a Python caller, in a new interpreter.

So an edited plugin or instance file is read again, as by ``pdptw run``, and the caller's process,
which may be a notebook with threads, is never forked.
"""

import os
import pickle
import shlex
import signal
import subprocess
import sys
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from ...formats.saving import save
from ...problem.errors import InputError
from ..interrupts import TIDYING_SECONDS, tidying_before_death
from ..processes.spawned import python_calling


@dataclass(frozen=True)
class Command:
    """The arguments of ``pdptw run``."""

    overrides: list[str]
    multirun: bool
    config_dir: str | None
    config_name: str


@dataclass(frozen=True)
class Made:
    """Where a command's runs are, and the warnings that it gave."""

    output_dir: Path
    keys: list[str]
    warnings: list[str]


def carry_out(command: Command) -> Made:
    """Raises what stopped the command, as far as ``pdptw run`` has a message for it."""
    with TemporaryDirectory() as folder:
        exchange = Path(folder, "command")
        save(exchange, [pickle.dumps(command)])
        words = [*python_calling(serve), str(exchange), str(os.getpid())]
        # NumPy reads this as it is imported, and its own threads would be outside limits.threads.
        process = subprocess.Popen(words, env={"OPENBLAS_NUM_THREADS": "1", **os.environ})
        try:
            process.wait()
        except BaseException:
            process.terminate()  # so that it keeps what its run has found
            with suppress(subprocess.TimeoutExpired):
                process.wait(2 * TIDYING_SECONDS)
            raise
        finally:
            process.kill()  # whatever it has started ends with it
            process.wait()
        outcome = pickle.loads(exchange.read_bytes())
    if isinstance(outcome, BaseException):
        raise outcome
    if not isinstance(outcome, Made):
        raise RuntimeError(f"the sweep's process ended with exit status {process.returncode}")
    return outcome


def serve() -> None:
    """The new interpreter's side."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller ends this process
    exchange, caller = Path(sys.argv[1]), psutil.Process(int(sys.argv[2]))
    outcome: Made | Exception
    try:
        with tidying_before_death():
            outcome = _sweep(pickle.loads(exchange.read_bytes()), caller)
    except InputError as error:
        outcome = InputError(str(error))
    except OSError as error:
        outcome = error
    exchange.write_bytes(pickle.dumps(outcome))


def _sweep(command: Command, caller: psutil.Process) -> Made:
    from .command import started_mirror
    from .composer import Composer, SweepNeededError
    from .request import read_request

    composer = Composer(command.config_dir, command.config_name)
    try:
        request = read_request(composer, command.overrides, command.multirun)
    except SweepNeededError:
        request = read_request(composer, command.overrides, multirun=True)
    with started_mirror(request) as mirror, warnings.catch_warnings(record=True) as caught:
        from .sweep import Observer, Sweep

        class WhileCallerLives(Observer):
            def tick(self, *_: object) -> None:
                if not caller.is_running():
                    sys.exit(1)

            def warn(self, message: str) -> None:
                warnings.warn(message, stacklevel=1)

        words = ["pdptw", "run", *["-m"] * request.is_sweep, *command.overrides]
        words += ["--config-dir", command.config_dir] if command.config_dir else []
        summary = Sweep(request, mirror, shlex.join(words), WhileCallerLives()).run()
    said = [str(each.message) for each in caught]
    if summary.tracking_fault:
        said.append(f"not every run is in MLflow: {summary.tracking_fault}")
    return Made(request.output_dir, list(dict.fromkeys(summary.keys)), said)
