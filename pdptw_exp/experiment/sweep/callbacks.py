"""Calls the callbacks of ``hydra.callbacks`` around a command and around each run that it makes."""

import copy
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.utils import JobReturn, JobStatus, configure_log
from omegaconf import DictConfig, OmegaConf, flag_override

from ...loading.catalogue import expose
from ...problem.errors import InputError
from ..job import Job, described
from ..record import FAILURES, Record, record_path
from .composer import Composed
from .overrides import escaped


@dataclass(frozen=True)
class JobConfig:
    """What a callback is shown of one run."""

    composed: Composed
    number: int
    job: Job
    key: str

    def whole(self) -> DictConfig:
        """The job's values, with its own instance file and Hydra's part."""
        values = self.composed.values | {"instance": self.job.instance.values}
        config = OmegaConf.create(escaped(values))
        config.hydra = copy.deepcopy(self.composed.frame.hydra)
        folder = record_path(self.job.output_dir, self.key).parent
        with flag_override(config.hydra, ["readonly", "struct"], False):
            config.hydra.job.num, config.hydra.job.id = self.number, str(self.number)
            config.hydra.overrides.task = list(self.composed.overrides)
            config.hydra.runtime.output_dir = escaped(str(folder))
        return config


def callbacks_of(frame: DictConfig, config_dirs: Iterable[Path]) -> Callbacks:
    if frame.hydra.callbacks:
        expose(config_dirs)
    try:
        callbacks = Callbacks(frame)
    except Exception as error:
        raise InputError(f"hydra.callbacks: {' '.join(described(error).split())}") from None
    if callbacks.callbacks:
        configure_log(frame.hydra.hydra_logging, frame.hydra.verbose)
    return callbacks


@contextmanager
def around_command(callbacks: Callbacks, frame: DictConfig, is_sweep: bool) -> Iterator[None]:
    name = frame.hydra.job.config_name
    (callbacks.on_multirun_start if is_sweep else callbacks.on_run_start)(frame, config_name=name)
    try:
        yield
    finally:
        (callbacks.on_multirun_end if is_sweep else callbacks.on_run_end)(frame, config_name=name)


def around_job(callbacks: Callbacks, shown: JobConfig, make: Callable[[], Record]) -> Record:
    """Makes the run. Its record is the job's return value, unless it failed."""
    if not callbacks.callbacks:
        return make()
    config = shown.whole()
    callbacks.on_job_start(config, task_function=lambda _: make())
    record = make()
    failed = record["status"] in FAILURES
    returned = JobReturn(
        overrides=list(shown.composed.overrides),
        cfg=OmegaConf.masked_copy(config, list(shown.composed.values)),
        hydra_cfg=OmegaConf.masked_copy(config, "hydra"),
        working_dir=config.hydra.runtime.output_dir,
        task_name=config.hydra.job.name,
        status=JobStatus.FAILED if failed else JobStatus.COMPLETED,
        _return_value=RuntimeError(record["message"]) if failed else record,
    )
    callbacks.on_job_end(config, returned)
    return record
