"""Hands runs to one of Hydra's launchers, and follows them through the output folder.

Workers only write records. The command that started them is the one writer to MLflow.
"""

import json
import math
import pickle
import shutil
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, flag_override

from ...formats.saving import save
from ...problem.errors import InputError
from .. import store
from ..environment import cores
from ..interrupts import TIDYING_SECONDS, tidying_before_death
from ..job import Job, described
from ..processes import Pipe, send_output_to, start
from ..reader import Reader
from ..record import Record
from ..run import run
from .callbacks import JobConfig, around_job, callbacks_of
from .overrides import quoted
from .request import Request

_START_MINUTES = 10
_SLURM_ARRAY_SIZE = 1000
_SHARED_FOLDER_SECONDS = 60


class LaunchError(OSError):
    """The launcher ended with runs still to be made."""

    exit_status = 1


@dataclass(frozen=True)
class _Worker:
    """The task that Hydra calls. It runs the job that is stored under its job number."""

    folder: Path
    workers: int

    def __call__(self, _: DictConfig) -> None:
        number = HydraConfig.get().job.num
        shown = pickle.loads((self.folder / f"{number}.job").read_bytes())
        callbacks = callbacks_of(shown.composed.frame, shown.job.config_dirs)
        said: list[str] = []
        with tidying_before_death(), Reader() as reader:
            make = partial(run, shown.job, reader, self.workers, warn=said.append)
            record = around_job(callbacks, shown, partial(make, config_files=shown.composed.files))
        if said:
            with suppress(OSError):  # the command tries the plan's files again, and warns itself
                store.write_json(self.folder / f"{number}.warnings", said)
        (self.folder / "done" / f"{number}.{record['key']}").touch()


def uses_launcher(request: Request) -> bool:
    return request.is_sweep and _kind(request.frame) != "BasicLauncher"


def launch(
    request: Request,
    configs: list[JobConfig],
    tick: Callable[[], None],
    warn: Callable[[str], None],
) -> Generator[tuple[Job, Record], None, None]:
    """Yields each run as it finishes. The launcher's logs are kept if some do not."""
    if "${" in str(request.output_dir):
        raise InputError("Hydra's launchers cannot work in an output_dir whose path holds ${")
    (request.output_dir / "launches").mkdir(exist_ok=True)
    folder = Path(
        mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=request.output_dir / "launches")
    )
    (folder / "done").mkdir()
    for number, shown in enumerate(configs):
        save(folder / f"{number}.job", [pickle.dumps(shown)])
    jobs = [shown.job for shown in configs]
    waiting = dict(enumerate(jobs))
    fault: str | OSError | None = None
    work = partial(_run_launcher, request, jobs, folder)
    with start(work, request.isolation, TIDYING_SECONDS) as child:
        give_up_at = math.inf
        while waiting and time.monotonic() < give_up_at:
            if give_up_at == math.inf and child.exit_code() is not None:
                fault = "the launcher died"
                with suppress(EOFError):
                    fault = child.pipe.recv()
                # A network file system may show what a node wrote only after a while.
                give_up_at = time.monotonic() + (0 if fault else _SHARED_FOLDER_SECONDS)
            yield from _arrivals(folder, waiting, warn)
            tick()
            time.sleep(0.05)
    if isinstance(fault, OSError):
        raise fault
    if waiting:
        reason = fault or "their records did not arrive"
        raise LaunchError(f"{len(waiting)} runs were not made: {reason}. The logs are in {folder}")
    if _kind(request.frame) != "SlurmLauncher":
        shutil.rmtree(folder, ignore_errors=True)


def _arrivals(
    folder: Path, waiting: dict[int, Job], warn: Callable[[str], None]
) -> Iterator[tuple[Job, Record]]:
    for mark in sorted((folder / "done").iterdir()):
        number, key = mark.name.split(".")
        job = waiting.get(int(number))
        if job and (record := store.stored_if_sound(job.output_dir, key)):
            del waiting[int(number)]
            mark.unlink()
            if (said := folder / f"{number}.warnings").exists():
                for message in json.loads(said.read_bytes()):
                    warn(message)
            yield job, record


def _run_launcher(request: Request, jobs: list[Job], folder: Path, pipe: Pipe) -> None:
    send_output_to(folder / "launcher.log")
    frame = request.frame
    place = [
        f"hydra.sweep.dir={quoted(str(folder))}",
        "hydra.sweep.subdir=.",
        "hydra.output_subdir=null",
    ]
    try:
        with flag_override(frame.hydra, "readonly", False):
            frame.hydra.sweep.dir = str(folder)
            workers, batch = fit_launcher(frame, jobs)
        launcher = Plugins.instance().instantiate_launcher(
            HydraContext(request.composer.loader, Callbacks()),
            _Worker(folder, workers),
            frame,
        )
        for first in range(0, len(jobs), batch):
            for each in launcher.launch([place] * len(jobs[first : first + batch]), first):
                _ = each.return_value  # raises what the worker raised
        pipe.send(None)
    except Exception as error:
        pipe.send(error if type(error) is OSError else described(error).partition("\n")[0])
        raise


def fit_launcher(frame: DictConfig, jobs: list[Job]) -> tuple[int, int]:
    """Fits the launcher to the limits. Returns how many runs go at once, and into one launch."""
    settings, kind = frame.hydra.launcher, _kind(frame)
    threads = max(job.limits.threads for job in jobs)
    room = max(cores() // threads, 1)
    batch = frame.hydra.sweeper.max_batch_size
    if kind == "JoblibLauncher":
        if settings.n_jobs < 0:
            settings.n_jobs = max(room + 1 + settings.n_jobs, 1)
        if settings.batch_size == "auto":
            settings.batch_size = "1"  # a few quick runs would get long ones queued in bulk
        workers, batch = settings.n_jobs, batch or len(jobs)
    elif kind in ("LocalLauncher", "SlurmLauncher"):
        # The certificate's check, the LP relaxation and the MPS file come after the time limit.
        seconds = max(2 * (job.limits.time + job.grace) + job.check_seconds for job in jobs)
        minutes = seconds / 60 + _START_MINUTES
        settings.timeout_min = max(settings.timeout_min, math.ceil(minutes))
        settings.cpus_per_task = settings.cpus_per_task or threads
        if kind == "LocalLauncher":
            workers = batch = batch or room  # it starts all that it is given at once
        else:
            if settings.mem_gb is None and settings.mem_per_cpu is None:
                settings.mem_gb = math.ceil(max(job.limits.memory_gb for job in jobs)) + 1
            workers, batch = settings.array_parallelism, batch or _SLURM_ARRAY_SIZE
    else:
        workers = batch = batch or len(jobs)
    return min(workers, batch, len(jobs)), batch


def _kind(frame: DictConfig) -> str:
    return frame.hydra.launcher._target_.rpartition(".")[2]
