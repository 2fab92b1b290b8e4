"""One run, read top to bottom: from a job to its stored record."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..contracts import Hooks
from ..formats import write_instance
from ..loading.catalogue import written_configs
from ..loading.hooks import hooks_of
from ..names import readable
from ..problem.instance import Instance
from ..solving.certifying import compile_checker
from ..solving.result import Result, RunFacts
from . import data_files, store
from .commits import PLUGIN_COMMIT
from .environment import environment
from .faults import Fault
from .identity import Identity, identify, with_data_files
from .interrupts import Interrupt, deferring_interrupts, signal_number
from .isolate import Outcome, Watcher, solve_isolated
from .job import Job, build
from .origin import ConfigFiles, capture, keep
from .plan_files import write_missing_files
from .plugin_facts import facts_of, rule_facts, with_rules
from .preparing import prepare
from .reader import Reader
from .record import SCHEMA, Record, certificate_path, has_failed, record_path
from .start_file import Start


class RunInterrupted(Interrupt):
    """An interrupt in a run that had found something. ``record`` is kept at ``path``."""

    def __init__(self, record: Record, path: Path, number: int) -> None:
        super().__init__(number)
        self.record = record
        self.path = path


def run(
    job: Job,
    reader: Reader,
    workers: int = 1,
    watch: Watcher = lambda *_: None,
    config_files: ConfigFiles = (),
    warn: Callable[[str], None] = lambda _: None,
) -> Record:
    """Solves a job and stores its record, unless another command has just done so."""
    job, instance = with_rules(job, reader.read(job))
    identity = identify(job, instance)

    with store.workspace(job.output_dir, identity.key, lambda: watch(None, 0.0)) as folder:
        earlier = store.stored_if_sound(job.output_dir, identity.key)
        if earlier is not None and is_reusable(earlier, job):
            return _join(earlier, job)
        if identity.fault is None:
            keep(*capture(job, config_files), job.output_dir, folder)
        fault = identity.fault or prepare_to_run(job)
        if not fault and not job.formulation.is_outside and isinstance(instance, Instance):
            _compile_for(instance, job)
        with deferring_interrupts() as signals:  # until what was found is on the disk
            outcome = _outcome(job, instance, identity.start, fault, folder, watch, signals)
            record = _record(job, identity, outcome, workers, earlier, folder)
            if outcome.stop is not None and not outcome.is_finished:
                raise _unfinished(record, job, outcome.stop)
            dropped = store.publish(job.output_dir, record, folder)
            path = record_path(job.output_dir, identity.key)
            if outcome.stop is not None:
                if record["certified"] == "failed":
                    warn("the run is stored, but not certified; repeat the command to certify it")
                elif job.settings.lp_bound and record["lp_bound"] is None:
                    warn("the run is stored without its LP bound; force=true solves it again")
                raise _with_record(outcome.stop, record, path)
        try:
            lacking = dropped and f"without {' and '.join(dropped)}: the disk is full"
            if why := lacking or outcome.warning:
                warn(f"the run is stored in {path.parent}, but {why}")
            if isinstance(instance, Instance):
                write_missing_files(record, path.parent, identity.has_map, warn, instance)
        except KeyboardInterrupt as interrupt:
            raise _with_record(interrupt, record, path) from None
    return readable(record)


def prepare_to_run(job: Job) -> Fault | None:
    """Readies the built-in plugins here, for each run to inherit. The others load in their runs."""
    if job.settings.certificate:
        compile_checker()
    faults = [each.preparation_fault for each in facts_of(job)]
    faults.append(prepare(choice for choice in job.methods if not choice.is_outside))
    return next(filter(None, faults), None)


def is_reusable(record: Record, job: Job) -> bool:
    if job.force or has_failed(record) or data_files.edited_file(job, record["key"]):
        return False
    if record["certified"] and not certificate_path(job.output_dir, record["key"]).is_file():
        return False
    is_method = facts_of(job)[0].is_method
    if job.mps and record["rows"] is not None and not is_method:
        return record_path(job.output_dir, record["key"]).with_name("model.mps").exists()
    return True


def reuse(record: Record, job: Job) -> Record:
    """Makes a stored run a member of the job's experiment too."""
    if job.experiment in record["experiments"]:
        return record
    with store.workspace(job.output_dir, record["key"], lambda: None):
        return _join(store.stored_if_sound(job.output_dir, record["key"]) or record, job)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _compile_for(instance: Instance, job: Job) -> None:
    """Here the user sees its progress. The run repeats it with all rules, and records any error."""
    with suppress(Exception):
        if outside := instance.rules.keys() - written_configs("rules").keys():
            built_in = {name: each for name, each in instance.rules.items() if name not in outside}
            instance = replace(instance, rules=built_in)
        hooks_of(build(job.formulation), Hooks).prepare_for_run(instance, job.limits)


def _outcome(
    job: Job,
    instance: Instance | Fault,
    start: Start | None,
    fault: Fault | None,
    folder: Path,
    watch: Watcher,
    signals: list[int],
) -> Outcome:
    if isinstance(instance, Fault):
        return Outcome(Result(instance.status, instance.message))
    before = data_files.states(job)
    if fault is None:
        outcome = solve_isolated(job, instance, start, folder, watch, signals)
    else:
        write_instance(instance, folder / "instance.json")
        outcome = Outcome(Result(fault.status, fault.message))
    with suppress(OSError):  # this must not cost the record
        data_files.note_unchanged(job, before, folder)
    return outcome


def _unfinished(record: Record, job: Job, stop: BaseException) -> BaseException:
    """Keeps what the run had found, and returns what to raise."""
    if record["objective"] is None and record["bound"] is None and not record["vehicles_bound"]:
        return stop
    path = store.interrupted_path(job.output_dir, record["key"])
    with suppress(OSError) if isinstance(stop, OSError) else nullcontext():
        store.write_json(path, record)
    return _with_record(stop, record, path)


def _with_record(stop: BaseException, record: Record, path: Path) -> BaseException:
    is_interrupt = isinstance(stop, KeyboardInterrupt)
    return RunInterrupted(readable(record), path, signal_number(stop)) if is_interrupt else stop


def _join(record: Record, job: Job) -> Record:
    if job.experiment not in record["experiments"]:
        record["experiments"].append(job.experiment)
        store.add_experiment(job.output_dir, record["key"], record["experiments"])
    return record


def _by_record_name(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    """``return`` is no name for an attribute."""
    return {name.removesuffix("_"): value for name, value in fields}


def _record(
    job: Job,
    identity: Identity,
    outcome: Outcome,
    workers: int,
    earlier: Record | None,
    folder: Path,
) -> Record:
    experiments = [*dict.fromkeys([*(earlier["experiments"] if earlier else []), job.experiment])]
    methods = [] if identity.fault else facts_of(job)
    versions = {each.choice.key: each.version for each in methods + rule_facts(job) if each.version}
    versions |= {PLUGIN_COMMIT: identity.commit} if identity.commit else {}
    facts = RunFacts(
        schema=SCHEMA,
        key=identity.key,
        experiment=experiments[0],
        experiments=experiments,
        instance=identity.instance,
        instance_hash=identity.instance_hash,
        requests=identity.requests,
        formulation=job.formulation.name,
        solver=job.solver.name,
        seed=job.settings.seed,
        cpu_seconds=outcome.cpu_seconds,
        peak_memory_mb=outcome.peak_memory_mb,
        workers=workers,
        config=job.config(),
        code_hash=identity.code_hash,
        rules=[rule.name for rule in job.rules] or None,
        rules_hash=with_data_files(identity.rules_hash, data_files.of_rules(job, folder)),
        formulation_lineage=methods[0].lineage if methods else None,
        environment=environment() | versions,
        finished_at=now(),
    )
    result = asdict(outcome.result, dict_factory=_by_record_name)
    return store.strict(vars(facts) | result | {"seconds": {"total": None} | result["seconds"]})
