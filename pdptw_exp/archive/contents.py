"""Chooses the files that go into an archive."""

import json
import platform
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from ..analysis.notes import lost_certificates
from ..analysis.runs import load_study
from ..experiment.credentials import is_credential_file
from ..experiment.environment import installed
from ..experiment.job import Choice
from ..experiment.origin import ORIGIN_FILE, Files, Origin, code_path, describe, read_origin
from ..experiment.plugin_facts import examine
from ..experiment.record import CERTIFICATE, ORIGINAL, START, Record, read_record, record_path
from ..experiment.run import now
from ..experiment.store import read_plans
from ..experiment.zip_entries import File, is_executable, read_file
from ..loading.catalogue import plugin_files, read_config
from ..problem.errors import InputError
from .jobs import FILE_SOURCE, as_recorded, recorded_plugins
from .manifest import CODE, FORMAT, INCLUDED, MANIFEST, Manifest

_OF_A_RUN = ("record.json", "instance.json", "schedule.csv", "solver.log", CERTIFICATE, START)
_OF_TUNING = ("tuned.yaml", "tuning.json")
_README = """\
This is a study that was made with pdptw-exp. To solve it again and compare:

    pdptw reproduce THIS.zip DIR

That runs the code in code/, and the classes that each runs/*/origin.json names. Read them first.

Unpacked, it is an output folder, which `pdptw report` reads without running any of that.
Nor does `pdptw verify THIS.zip`, which checks the certificates of the runs that have one.
requirements.txt lists what was installed.
"""


@dataclass(frozen=True)
class Contents:
    """Each file by its name in the archive, and the numbers of runs."""

    files: dict[str, File | Path]
    runs: int
    superseded: int

    def users_files(self) -> list[str]:
        """The names of the plugins' files and configs, each once."""
        depths = {CODE: 2, INCLUDED: 1}
        split = (name.split("/") for name in self.files)
        return sorted({"/".join(each[depths[each[0]] :]) for each in split if each[0] in depths})


def contents_of(
    output_dir: Path,
    experiment: str | None,
    config_dirs: list[Path],
    included: list[Path],
    warn: Callable[[str], None],
) -> Contents:
    study = load_study(output_dir, experiment)
    for message in study.damaged:
        warn(f"{message}. It is left out")
    for message in (*study.unfinished, *lost_certificates(study), *study.contradictions.values()):
        warn(message)
    files = _about()
    for key, is_superseded in zip(study.runs["key"], study.runs["superseded"], strict=True):
        folder = record_path(output_dir, key).parent
        files |= {f"runs/{key}/{n}": folder / n for n in _OF_A_RUN if (folder / n).is_file()}
        files |= {f"runs/{key}/{file.name}": file for file in folder.glob(f"{ORIGINAL}*")}
        try:
            files |= _origin_files(folder, config_dirs, warn)
        except InputError:
            if not is_superseded:  # else it is never solved again
                raise
    files |= dict(_plans(output_dir, experiment))
    files |= {name: output_dir / name for name in _OF_TUNING if (output_dir / name).is_file()}
    for path in included:
        files |= dict(_included(path, warn))
    return Contents(files, len(study.runs), int(study.runs["superseded"].sum()))


def _about() -> dict[str, File | Path]:
    manifest = Manifest(FORMAT, now(), platform.python_version(), installed())
    pins = "".join(f"{name}=={release}\n" for name, release in manifest.packages.items())
    return {
        MANIFEST: _json(asdict(manifest)),
        "README.txt": File(_README.encode()),
        "requirements.txt": File(pins.encode()),
    }


def _origin_files(
    folder: Path, config_dirs: list[Path], warn: Callable[[str], None]
) -> dict[str, File]:
    record = read_record(folder / "record.json")
    if (folder / ORIGIN_FILE).exists():
        origin = read_origin(folder / ORIGIN_FILE)
        code = _copy(folder.parents[1], origin)
    elif record["code_hash"]:
        origin, code = _rebuilt_origin(record, config_dirs)
        if origin.code:
            warn("some runs were stored without their plugins' files: those of today are packed")
    else:
        return {}  # it could not even be started
    for name in origin.left_out:
        warn(f"a plugin names {name}, which is left out: it is large, or looks like a credential")
    named = {f"{CODE}/{origin.code}/{name}": content for name, content in code.items()}
    return named | {f"runs/{folder.name}/{ORIGIN_FILE}": _json(asdict(origin))}


def _copy(output_dir: Path, origin: Origin) -> Files:
    if origin.code is None:
        return {}
    path = code_path(output_dir, origin.code)
    if (folder := path.with_suffix("")).is_dir():  # as in an unpacked archive
        files = (file for file in folder.rglob("*") if file.is_file())
        return {file.relative_to(folder).as_posix(): read_file(file) for file in files}
    try:
        with ZipFile(path) as copy:
            return {e.filename: File(copy.read(e), is_executable(e)) for e in copy.infolist()}
    except (OSError, BadZipFile):
        raise InputError(
            f"{path}, the copy of your plugins, is missing or damaged: bring it from where the"
            " runs were made, or delete it and make one of them again with force=true"
        ) from None


def _plans(output_dir: Path, experiment: str | None) -> Iterator[tuple[str, File]]:
    for number, plan in enumerate(read_plans(output_dir)):
        jobs = plan.get("jobs")
        if isinstance(jobs, list) and all(isinstance(job, dict) for job in jobs):
            jobs = [job for job in jobs if experiment in (None, job.get("experiment"))]
            if jobs:
                yield f"sweeps/{number}.json", _json(plan | {"jobs": jobs})


def _included(path: Path, warn: Callable[[str], None]) -> Iterator[tuple[str, Path]]:
    if not path.exists():
        raise InputError(f"--include: there is no file or folder {path}")
    path = path.resolve() if path.name in ("", "..") else path
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        name = file.relative_to(path.parent)
        if not file.is_file() or "__pycache__" in name.parts:
            continue
        if hidden := next(filter(is_credential_file, name.parts), None):
            warn(f"{hidden} is left out: it is hidden, or looks like a credential")
        elif file.is_symlink() and file != path:
            warn(f"{file} is left out: it is a link")
        else:
            yield f"{INCLUDED}/{name.as_posix()}", file


def _json(content: object) -> File:
    return File(json.dumps(content, indent=1).encode() + b"\n")


def _rebuilt_origin(record: Record, config_dirs: list[Path]) -> tuple[Origin, Files]:
    """The origin of a run that was stored without one, from today's config files."""
    config = record["config"]
    parts: dict[str, str] = {}
    files: dict[str, Path] = {}

    def node(group: str, name: str) -> dict[str, Any]:
        if (path := plugin_files(group, config_dirs).get(name)) is None:
            raise InputError(
                f"the run {record['key']} was stored without its plugins' files, and there is no"
                f" {group} {name!r} here: give the --config-dir that it was made with"
            )
        if any(path.is_relative_to(folder) for folder in config_dirs):
            files[f"{group}/{path.name}"] = path
        values = read_config(path)
        for key, value in list(values.items()):
            if value == f"${{{key}}}" and plugin_files(key, config_dirs) and key in config:
                parts[key] = config[key]
                values[key] = node(key, config[key])
            elif "${" in str(value) and not isinstance(value, dict):
                del values[key]
        return as_recorded(values, Choice.of(group, name, {}).key, parts, config)

    # The instance is in the archive, so its source is never called.
    choices = [Choice.of("instance", "file", {"_target_": FILE_SOURCE})]
    for each in recorded_plugins(record):
        if each.group not in parts:
            choices.append(Choice.of(each.group, each.name, node(each.group, each.name)))
    facts = examine(choices[1:], "spawn", config_dirs)  # a command with threads must not fork
    if fault := next((each.fault for each in facts if each.fault), None):
        raise InputError(fault.message)
    return describe(choices, facts, parts, None, tuple(files.items()))
