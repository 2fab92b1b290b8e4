"""Examines a job's plugins, without importing outside ones into the command's process.

An import can change any module, and every run that is forked afterwards would inherit the change.
So an outside plugin is examined in a child process, which answers with plain data and then ends.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from ..contracts import Hooks, Method, RuleHooks
from ..loading.catalogue import expose
from ..loading.hooks import extra_modules, hooks_of, warn_of_unused_hooks
from ..problem.data import Rules
from ..problem.errors import InputError
from ..problem.instance import Instance
from .command_files import command_digests, command_files
from .faults import Fault
from .job import BrokenJobError, Choice, Job, build, normalised
from .named_files import named_files, program_digests
from .preparing import prepare_plugin, setup_of
from .processes import Isolation, Pipe, start
from .processes.child import flush_output
from .rules import rule_choice
from .sources import lineage, module_hash, outside_sources

Waiting = Callable[[], AbstractContextManager[None]]
"""A context manager around the wait for a child process, which may have to compile."""


@dataclass(frozen=True)
class Facts:
    """What is known of one plugin.

    Attributes
    ----------
    choice
        With its options checked, and in the types that the plugin declares.
    fault, preparation_fault
        Why it cannot be loaded, and why the ``prepare`` of an outside plugin failed.
    digests
        Of each module and program that its code hash covers.
    files
        The user's files that it is made of or names, by their names in an archive.
    lineage
        For a formulation, the formulations whose code it runs.
    """

    choice: Choice
    fault: Fault | None = None
    preparation_fault: Fault | None = None
    version: str | None = None
    is_method: bool = False
    digests: dict[str, str] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    lineage: list[str] | None = None


@dataclass(frozen=True)
class _Question:
    """The outside plugins that one process loads together, and a job that they must fit."""

    choices: tuple[Choice, ...]
    config_dirs: tuple[Path, ...]
    job: Job | None = None


_known: dict[tuple[Choice, ...], list[Facts]] = {}


def checked_jobs(jobs: Sequence[Job], waiting: Waiting = nullcontext) -> list[Job]:
    """The jobs with their options normalised. Raises ``InputError`` for a bad one."""
    for job in jobs:
        for choice in (job.instance, *job.methods):
            if not choice.is_outside:
                normalised(choice)
        if not _outside(job.methods):
            _check_setup(job)
    sources = [_Question(_outside([job.instance]), job.config_dirs) for job in jobs]
    methods = [_Question(_outside(job.methods), job.config_dirs, job) for job in jobs]
    _learn([*sources, *methods], jobs[0].isolation, waiting)
    return [_normalised(job) for job in jobs]


def facts_of(job: Job) -> list[Facts]:
    """The facts of the plugins that solve, the formulation first."""
    return examine(job.methods, job.isolation, job.config_dirs)


def source_facts(job: Job) -> list[Facts]:
    """Empty for a built-in source, whose code is no part of a key."""
    return examine(_outside([job.instance]), job.isolation, job.config_dirs)


def rule_facts(job: Job) -> list[Facts]:
    return examine(job.rules, job.isolation, job.config_dirs)


def with_rules(job: Job, read: Instance | Fault) -> tuple[Job, Instance | Fault]:
    """The job with its instance's rules. An instance with a rule that does not load is a fault."""
    where = job.isolation, job.config_dirs
    found = read if isinstance(read, Fault) else _rules_for(read.rules, *where)
    if isinstance(found, Fault):
        return replace(job, rules=()), found
    return replace(job, rules=found), read


def examine(
    choices: Sequence[Choice], isolation: Isolation, config_dirs: Sequence[Path]
) -> list[Facts]:
    """The facts of plugins that one process loads together."""
    if (outside := _outside(choices)) and outside not in _known:
        _learn([_Question(outside, tuple(config_dirs))], isolation, nullcontext)
    told = iter(_known.get(outside, ()))
    return [next(told) if choice.is_outside else facts_by_import(choice) for choice in choices]


@cache
def facts_by_import(choice: Choice) -> Facts:
    """Imports the plugin. For an outside one, call this only in a child process."""
    choice = normalised(choice)
    try:
        plugin = build(choice)
    except BrokenJobError as error:
        return Facts(choice, Fault.raised(error))
    if choice.group == "rules":
        warn_of_unused_hooks(plugin, RuleHooks)
    solves = choice.group != "instance"  # an instance is keyed by its content, not its code
    try:
        release = hooks_of(plugin, Hooks).version() if solves else None
        modules = choice.modules() + (extra_modules(plugin) if solves else [])
        digests = {module: module_hash(module) for module in modules}
    except (Exception, SystemExit) as error:
        return Facts(choice, Fault.in_plugin(choice, error))
    files = {name: path for each in modules for name, path in outside_sources(each).items()}
    if choice.is_command:
        digests |= command_digests(choice)
        files |= command_files(choice)
    elif solves and choice.is_outside:
        digests |= program_digests(choice, modules)
        files |= named_files(files)
    version = None if release is None else str(release)
    made_of = lineage(type(plugin), modules) if choice.group == "formulation" else None
    return Facts(choice, None, None, version, isinstance(plugin, Method), digests, files, made_of)


@cache
def _rules_for(
    rules: Rules, isolation: Isolation, config_dirs: tuple[Path, ...]
) -> tuple[Choice, ...] | Fault:
    try:
        choices = [rule_choice(name, options, config_dirs) for name, options in rules.items()]
        facts = examine(choices, isolation, config_dirs)
    except InputError as error:
        return Fault.raised(error)
    faults = (each.fault or each.preparation_fault for each in facts)
    return next(filter(None, faults), tuple(each.choice for each in facts))


def _outside(choices: Iterable[Choice]) -> tuple[Choice, ...]:
    return tuple(choice for choice in choices if choice.is_outside)


def _check_setup(job: Job) -> None:
    with suppress(BrokenJobError):
        setup_of(job)


def _normalised(job: Job) -> Job:
    [source] = [each.choice for each in source_facts(job)] or [normalised(job.instance)]
    return job.with_plugins([source, *(each.choice for each in facts_of(job))])


def _learn(questions: Iterable[_Question], isolation: Isolation, waiting: Waiting) -> None:
    """One child answers all questions on the same modules. If it dies, another takes the rest."""
    by_modules: dict[frozenset[str], list[_Question]] = {}
    for question in dict.fromkeys(questions):
        if question.choices and (question.job or question.choices not in _known):
            modules = frozenset(name for choice in question.choices for name in choice.modules())
            by_modules.setdefault(modules, []).append(question)
    for unanswered in by_modules.values():
        while unanswered:
            with start(partial(_serve, unanswered), isolation) as child, waiting():
                while unanswered and (answer := child.answer()) is not None:
                    _note(unanswered.pop(0).choices, *answer)
                if unanswered:
                    lost = unanswered[0].choices
                    names = " and ".join(f"{each.group}={each.name}" for each in lost)
                    fault = Fault.died(child.exit_code(), f"{names}: the process that loaded it")
                    _note(lost, [Facts(each, fault) for each in lost], [])
                    unanswered[:] = [each for each in unanswered if each.choices != lost]


def _note(choices: tuple[Choice, ...], answer: list[Facts] | InputError, said: list[str]) -> None:
    """Only the first answer is kept, so that a command's keys do not change as it runs."""
    for message in said:
        warnings.warn(message, stacklevel=1)
    if isinstance(answer, InputError):
        raise answer
    _known.setdefault(choices, answer)
    _known.setdefault(tuple(each.choice for each in answer), answer)


def _serve(questions: list[_Question], pipe: Pipe) -> None:
    answer: list[Facts] | InputError
    for question in questions:
        expose(question.config_dirs)
        with warnings.catch_warnings(record=True) as caught:
            try:
                if question.job is not None:
                    _check_setup(question.job)
                answer = [_examined(choice) for choice in question.choices]
            except InputError as error:
                answer = error
            except (Exception, SystemExit) as error:
                answer = [Facts(each, Fault.in_plugin(each, error)) for each in question.choices]
        flush_output()
        pipe.send((answer, [str(each.message) for each in caught]))


def _examined(choice: Choice) -> Facts:
    """``prepare`` comes first, as it may build a program that the code hash must cover."""
    fault = None if choice.group == "instance" else prepare_plugin(choice)
    return replace(facts_by_import(choice), preparation_fault=fault)
