"""Keeps what a record lacks to make its run again: the plugins' classes, and the user's files.

The files are copied as the run starts, since they are edited or gone by the time of an archive.
"""

import hashlib
import io
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from zipfile import ZipFile

from ..formats.saving import save
from ..problem.errors import InputError
from . import store
from .command_files import argv_files
from .credentials import is_credential_file
from .job import Choice, Job
from .named_files import option_files
from .options import construct
from .plugin_facts import Facts, facts_of, rule_facts, source_facts
from .zip_entries import File, add_entry, read_file

ORIGIN_FILE = "origin.json"
_LARGEST_BYTES = 20_000_000

ConfigFiles = tuple[tuple[str, Path], ...]
"""The user's config files of a run: the name of each within its folder, and its path."""


@dataclass(frozen=True)
class Origin:
    """What ``origin.json`` holds.

    Attributes
    ----------
    plugins
        The config of each plugin, with its ``_target_``, by its key in a run's config.
    parts, grace
        As in the job.
    code
        The name of the copy of the user's files, if the run used any.
    inputs
        For each option's value that names a file, that file's name in the copy.
    left_out
        Files that a plugin names, but that are too large or look like credentials.
    """

    plugins: dict[str, dict]
    parts: dict[str, str]
    grace: float | None
    code: str | None
    inputs: dict[str, str]
    left_out: list[str]


Files = Mapping[str, File]


def capture(job: Job, config_files: ConfigFiles = ()) -> tuple[Origin, Files]:
    """Each file is read once in a process, as each plugin is examined once."""
    facts = [*source_facts(job), *facts_of(job), *rule_facts(job)]
    for name in (f"rules/{rule.name}.yaml" for rule in job.rules):
        config_files += tuple((name, d / name) for d in job.config_dirs if (d / name).is_file())
    choices = [job.instance, *job.methods, *job.rules]
    return describe(choices, facts, dict(job.parts), job.grace, config_files)


def describe(
    choices: list[Choice],
    facts: list[Facts],
    parts: dict[str, str],
    grace: float | None,
    config_files: ConfigFiles,
) -> tuple[Origin, Files]:
    paths = {f"conf/{name}": path for name, path in config_files}
    paths |= {name: path for each in facts for name, path in each.files.items()}
    inputs = {value: name for choice in choices for value, name in option_files(choice).items()}
    paths |= {name: Path(value).expanduser().absolute() for value, name in inputs.items()}
    inputs |= {k: name for c in choices if c.is_command for k, name in argv_files(c).items()}
    files = {name: file for name, path in paths.items() if (file := _read(path)) is not None}
    origin = Origin(
        {choice.key: choice.values for choice in choices},
        parts,
        grace,
        _digest(tuple(sorted(files.items()))) if files else None,
        inputs,
        sorted(paths.keys() - files.keys()),
    )
    return origin, files


def keep(origin: Origin, files: Files, output_dir: Path, run_folder: Path) -> None:
    """Runs that used the same files share one copy."""
    if origin.code and not (path := code_path(output_dir, origin.code)).exists():
        with ZipFile(packed := io.BytesIO(), "w") as copy:
            for name, file in files.items():
                add_entry(copy, name, file)
        save(path, [packed.getvalue()])
    store.write_json(run_folder / ORIGIN_FILE, asdict(origin))


def code_path(output_dir: Path, code: str) -> Path:
    return output_dir / "code" / f"{code}.zip"


def read_origin(path: Path) -> Origin:
    """Raises ``InputError`` for one that is missing or damaged."""
    try:
        origin = construct(Origin, json.loads(path.read_bytes()), "")
        texts = [node["_target_"] for node in origin.plugins.values()]
        texts += [*origin.parts.values(), *origin.inputs.values(), *origin.left_out]
        if not all(isinstance(text, str) for text in texts):
            raise ValueError("a name is no text")
        if origin.code is not None and not re.fullmatch("[0-9a-f]+", origin.code):
            raise ValueError(f"its code is {origin.code!r}")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return origin


@cache
def _read(path: Path) -> File | None:
    with suppress(OSError):
        if not is_credential_file(path.name) and path.stat().st_size <= _LARGEST_BYTES:
            return read_file(path)
    return None


@cache
def _digest(files: tuple[tuple[str, File], ...]) -> str:
    hasher = hashlib.sha256()
    for name, file in files:
        head = f"\0{name!a}\0{len(file.content)}{'x' * file.is_executable}\0"
        hasher.update(head.encode() + file.content)
    return hasher.hexdigest()[:16]
