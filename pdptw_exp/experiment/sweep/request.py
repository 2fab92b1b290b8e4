"""From composed configs to checked jobs."""

import os
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from omegaconf import DictConfig

from ...contracts import Limits
from ...loading.catalogue import DEFAULT_BRANCHING, SEARCH_DEFAULTS, plugin_groups, written_configs
from ...names import readable
from ...problem.errors import InputError
from ..job import Choice, Job, Settings
from ..naming import instance_changes
from ..options import construct, refuse_unknown
from ..processes import Isolation, chosen_isolation
from ..tracking import tracking_uri
from .composer import Composed, Composer, SweepNeededError, misplaced_rule
from .cuts_and_branching import refuse_unplaced
from .overrides import refuse_too_many
from .paths import instance_files

_PLUGINS = ("instance", "formulation", "solver", "heuristic")


@dataclass(frozen=True)
class _Root(Settings):
    mps: bool
    force: bool
    output_dir: str
    data_dir: str
    isolation: Literal["auto", "fork", "spawn"] = "auto"


@dataclass(frozen=True)
class _Limits(Limits):
    grace: float | None = None


@dataclass(frozen=True)
class _Tracking:
    enabled: bool = True
    experiment: str | None = None
    uri: str | None = None


@dataclass(frozen=True)
class Request:
    """All that one command asks for. ``tracking_uri`` is None where MLflow is switched off."""

    jobs: list[Job]
    configs: list[Composed]
    is_sweep: bool
    output_dir: Path
    tracking_uri: str | None
    config_dirs: list[Path]
    frame: DictConfig
    composer: Composer

    @property
    def isolation(self) -> Isolation:
        """How the command's own helpers start: the launcher, and the process that logs."""
        return self.jobs[0].isolation


def read_request(
    composer: Composer, lines: list[str], multirun: bool, strict: bool = True
) -> Request:
    """If ``strict``, each option of a cut family or a branching rule must reach some job."""
    by_instance: dict[Choice, dict[Job, Composed]] = {}
    stores, groups = set(), cache(plugin_groups)
    instances, asked = cache(lambda *choice: list(_instances(*choice))), 0
    asked_for: list[tuple[Job, Composed]] = []
    for composed in composer.sweep(lines, multirun):
        folders = tuple(composer.config_dirs)
        job, tracking = _job(composed, groups(folders), folders)
        asked_for.append((job, composed))
        uri = tracking_uri(job.output_dir, tracking.uri) if tracking.enabled else None
        stores.add((job.output_dir, uri))
        asked += len(sources := instances(job.instance, composed.in_sweep))
        refuse_too_many(asked)
        for instance in sources:
            own = _with_original(replace(job, instance=instance))
            by_instance.setdefault(instance, {}).setdefault(own, composed)
    if len(stores) > 1:
        raise InputError("output_dir and tracking.uri must be the same for all runs of a command")
    if strict:
        refuse_unplaced(frozenset.intersection(*(c.unplaced for _, c in asked_for)), folders)
    # Instance by instance: each is loaded once, and a sweep that is cut short can be compared.
    jobs = {job: config for same in by_instance.values() for job, config in same.items()}
    _warn_of_unused_switches(asked_for, groups(folders))
    os.environ.update(composed.frame.hydra.job.env_set)
    return Request(
        list(jobs),
        list(jobs.values()),
        composed.in_sweep,
        *stores.pop(),
        composer.config_dirs,
        composed.frame,
        composer,
    )


def _job(
    composed: Composed, groups: list[str], config_dirs: tuple[Path, ...]
) -> tuple[Job, _Tracking]:
    values, names = dict(composed.values), composed.frame.hydra.runtime.choices
    shared = [group for group in groups if group not in _PLUGINS and group in values]
    groups = [*_PLUGINS, *shared, "limits", "tracking"]
    refuse_unknown(values, [*groups, "experiment", *(each.name for each in fields(_Root))], "")
    nodes = {group: values.pop(group, {}) for group in groups}
    instance, formulation, solver, heuristic = (
        _choice(group, names.get(group), nodes[group]) for group in _PLUGINS
    )
    root = construct(_Root, values, "")
    limits = construct(_Limits, nodes["limits"], "limits.")
    tracking = construct(_Tracking, nodes["tracking"], "tracking.")
    if root.warm_start not in ("none", heuristic.name):
        raise InputError(f"warm_start must be none or {heuristic.name}, but is {root.warm_start!r}")
    if root.start in ("none", "null"):  # as one value of a sweep
        root = replace(root, start=None)
    if root.start and root.warm_start != "none":
        raise InputError(f"start and warm_start={root.warm_start} each give a start: choose one")
    if limits.grace is not None and not limits.grace >= 0:
        raise InputError(f"limits.grace must not be negative, but is {limits.grace}")
    texts = {"tracking.experiment": tracking.experiment, "tracking.uri": tracking.uri}
    texts["start"] = " " if root.start == "" else root.start
    for key, text in (texts | {"output_dir": root.output_dir or " "}).items():
        if text is not None and text.isspace():
            raise InputError(f"{key} must not be empty or blank")
    if len(tracking.experiment or "") > 240:
        raise InputError("tracking.experiment must be at most 240 characters long")
    takers = [choice.values for choice in (instance, formulation, solver, heuristic)]
    taken = [group for group in shared if any(each.get(group) == nodes[group] for each in takers)]
    if "rules" in shared and "rules" not in taken:
        raise misplaced_rule(names.get("rules"))
    cuts = {} if "cuts" in taken else nodes.get("cuts") or {}
    rule = None if "branching" in taken else nodes.get("branching")
    if not isinstance(cuts, dict) or "_target_" in cuts:
        raise InputError(f"cuts must be a family's name or a list of names, but is {cuts!r}")
    usual = DEFAULT_BRANCHING, written_configs("branching")[DEFAULT_BRANCHING]
    is_default = rule is None or (names.get("branching"), rule) == usual
    # Callbacks are imported here, and a forked run would inherit whatever they import or change.
    has_callbacks = bool(composed.frame.hydra.callbacks)
    isolation = "spawn" if has_callbacks and root.isolation == "auto" else root.isolation
    job = Job(
        instance,
        formulation,
        solver,
        heuristic,
        tuple((group, names[group]) for group in taken if names.get(group)),
        Settings(**{each.name: getattr(root, each.name) for each in fields(Settings)}),
        Limits(**{each.name: getattr(limits, each.name) for each in fields(Limits)}),
        grace=5 + 0.05 * limits.time if limits.grace is None else limits.grace,
        isolation=chosen_isolation(isolation),
        mps=root.mps,
        force=root.force,
        experiment=readable(tracking.experiment or names.get("experiment") or "pdptw"),
        output_dir=_absolute(root.output_dir),
        config_dirs=config_dirs,
        cuts=tuple(_choice("cuts", name, cuts[name]) for name in sorted(cuts)),
        branching=None if is_default else _choice("branching", names.get("branching"), rule),
        start_file=_absolute(root.start) if root.start else None,
    )
    return job, tracking


def _absolute(path: str) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))


def _choice(group: str, name: str | None, node: Any) -> Choice:
    if not isinstance(node, dict) or not isinstance(node.get("_target_"), str):
        raise InputError(f"{group}={name} has no _target_ that names its class")
    return Choice.of(group, name or node["_target_"], node)


def _instances(choice: Choice, in_sweep: bool) -> Iterator[Choice]:
    path = choice.values.get("path")
    if path in (None, "") or not (in_sweep or choice.name == "file"):
        yield choice
        return
    texts = map(str, path if isinstance(path, list) else [path])
    files = [file for text in texts for file in instance_files(text)]
    if not files:
        raise InputError("instance.path is an empty list")
    if len(files) > 1 and not in_sweep:
        raise SweepNeededError(
            f"instance.path={path} stands for {len(files)} files: add -m to sweep"
        )
    for file in files:
        yield Choice.of(choice.group, choice.name, choice.values | {"path": str(file)})


def _with_original(job: Job) -> Job:
    """A program may read the instance's own file only if that alone states the run's problem."""
    if job.formulation.is_command and "{original}" in str(job.formulation.values.get("argv")):
        path = None if job.instance.is_outside else job.instance.values.get("path")
        if path and not instance_changes(job.config()):
            return replace(job, original=_absolute(str(path)))
    return job


def _warn_of_unused_switches(jobs: list[tuple[Job, Composed]], groups: list[str]) -> None:
    """Names the formulations that run without switches that are on, as those of ``strengthen``."""
    for group in sorted({*groups} - {*_PLUGINS, *SEARCH_DEFAULTS}):
        names: dict[bool, dict[str, None]] = {True: {}, False: {}}
        for job, composed in jobs:
            node = composed.values.get(group)
            if isinstance(node, dict) and any(value is True for value in node.values()):
                is_taken = any(c.values.get(group) == node for c in (job.instance, *job.methods))
                names[is_taken][job.formulation.name] = None
        fact = f"{group} has no effect on formulation={','.join(names[False])}"
        if names[False] and names[True]:  # to be expected in a sweep over several formulations
            print(f"pdptw: {fact}", file=sys.stderr)
        elif names[False]:
            remedy = f"a field {group}, and the line `{group}: ${{{group}}}` in its YAML file"
            warnings.warn(f"{fact}. To take it, a formulation needs {remedy}", stacklevel=1)
