"""The key of a run, by which a repeated command finds it again."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..formats.plan import presentation
from ..names import readable
from ..problem.instance import Instance
from .commits import commits_of
from .environment import environment
from .faults import Fault
from .job import Job
from .named_files import file_digest
from .plan_files import has_map
from .plugin_facts import Facts, facts_of, rule_facts, source_facts
from .rules import rule_choice
from .sources import code_hash, is_built_in
from .start_file import Start, read_start

Code = tuple[str, list[str | None]]
"""The code hash of a job, and the ``version()`` of each plugin that solves."""


@dataclass(frozen=True)
class Identity:
    """Which run a job is. ``fault`` says why it cannot be started."""

    key: str
    instance: str
    instance_hash: str | None = None
    requests: int | None = None
    code_hash: str = ""
    has_map: bool = False
    fault: Fault | None = None
    rules_hash: str | None = None
    start: Start | None = None
    commit: str | None = None


def identify(job: Job, instance: Instance | Fault) -> Identity:
    """Covers the instance's content, its rules, the start, the options and the code."""
    if isinstance(instance, Fault):
        name = Path(str(job.instance.values.get("path") or job.instance.name)).stem
        return Identity(broken_key(job), readable(name), fault=instance)
    summary = readable(instance.name), instance.hash, len(instance.requests)
    methods, sources = facts_of(job), source_facts(job)
    rules = rules_hash(job, of_rules := rule_facts(job))
    if fault := next((each.fault for each in (*methods, *sources) if each.fault), None):
        return Identity(broken_key(job), *summary, fault=fault, rules_hash=rules)
    if isinstance(start := read_start(job, instance), Fault):
        return Identity(broken_key(job), *summary, fault=start, rules_hash=rules)
    code, versions = code_of(methods)
    outside = [d for each in sources for name, d in each.digests.items() if not is_built_in(name)]
    # A changed address leaves the hash as it is, but not the plan.
    shown = presentation(instance)
    cvxpy = environment()["cvxpy"]
    # Like the instance, a start counts by its content and not by its path.
    options = _options(replace(job, settings=replace(job.settings, start=None)))
    options += [] if start is None else [{"start": [*map(asdict, start)]}]
    options += [] if job.original is None else [{"original": file_digest(job.original)}]
    key = _digest(summary[1], outside, options, code, versions, cvxpy, rules, *shown)
    commit = commits_of(f for each in (*methods, *of_rules, *sources) for f in each.files.values())
    return Identity(
        key, *summary, code, has_map(instance), rules_hash=rules, start=start, commit=commit
    )


def rules_hash(job: Job, rules: Sequence[Facts]) -> str | None:
    """Covers what the instance's hash does not: each rule's code, version and default options."""
    parts = [
        [asdict(rule_choice(each.choice.name, {}, job.config_dirs)), each.digests, each.version]
        for each in rules
    ]
    return _digest(*parts) if parts else None


def with_data_files(rules_hash: str | None, digests: dict[str, str]) -> str | None:
    """The record's hash also covers the rules' data files, which only the run shows."""
    return _digest(rules_hash, digests) if digests else rules_hash


def broken_key(job: Job) -> str:
    """The key of the error record of a job that cannot be started."""
    return _digest(asdict(job.instance), _options(job))


def code_of(methods: Sequence[Facts]) -> Code:
    digests = {name: digest for each in methods for name, digest in each.digests.items()}
    return code_hash(digests), [each.version for each in methods]


def _options(job: Job) -> list[dict[str, Any]]:
    return [*map(asdict, job.methods), job.settings.stated(), job.set_limits()]


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
