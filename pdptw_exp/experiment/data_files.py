"""Notes the data files that an outside plugin's run depended on, so that an edit makes it stale.

They cannot be in the key: only the run shows which of the files that a plugin names are its output.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from .job import Job
from .named_files import file_digest, option_files
from .plugin_facts import Facts, facts_of, rule_facts
from .record import record_path
from .store import DATA_FILES, write_json

States = Mapping[str, tuple[int, str | None]]
"""The time of each file's last change, and its digest."""


def states(job: Job) -> States:
    found = {}
    for name, path in _paths([*facts_of(job), *rule_facts(job)]).items():
        with suppress(OSError):
            found[name] = path.stat().st_mtime_ns, file_digest(path)
    return found


def note_unchanged(job: Job, before: States, folder: Path) -> None:
    if unchanged := {name: now[1] for name, now in states(job).items() if before.get(name) == now}:
        write_json(folder / DATA_FILES, unchanged)


def of_rules(job: Job, folder: Path) -> dict[str, str]:
    """The digests of the data files that the run in this folder has noted for its rules."""
    paths = _paths(rule_facts(job))
    return {name: digest for name, digest in _noted(folder).items() if name in paths}


def edited_file(job: Job, key: str) -> Path | None:
    """A data file that has changed since the stored run was made, if there is one."""
    if paths := _paths([*facts_of(job), *rule_facts(job)]):
        for name, digest in _noted(record_path(job.output_dir, key).parent).items():
            if name in paths and file_digest(paths[name]) != digest:
                return paths[name]
    return None


def _noted(folder: Path) -> dict[str, str]:
    with suppress(AttributeError, OSError, ValueError):
        return dict(json.loads((folder / DATA_FILES).read_bytes()).items())
    return {}


def _paths(plugins: list[Facts]) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for facts in plugins:
        paths |= {name: path for name, path in facts.files.items() if path.suffix != ".py"}
        paths |= {
            name: Path(text).expanduser() for text, name in option_files(facts.choice).items()
        }
    return paths
