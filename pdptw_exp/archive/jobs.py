"""Turns an archived run into a job that writes only below the folder of the reproduction.

Only what affects a result is taken from the archive: never a folder, nor a tracking server.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..contracts import Limits
from ..experiment.command_files import split_flag
from ..experiment.credentials import MASK
from ..experiment.job import UNSTATED, Choice, Job, Settings, chosen_families
from ..experiment.options import construct
from ..experiment.origin import ORIGIN_FILE, Origin, read_origin
from ..experiment.processes import chosen_isolation
from ..experiment.record import ORIGINAL, START, Record, instance_path, record_path
from ..experiment.sources import is_built_in
from ..loading.catalogue import DEFAULT_BRANCHING
from ..peers.program import located
from ..problem.errors import InputError
from .unpack import UNPACKED, working_folder

FILE_SOURCE = "pdptw_exp.plugins.instances.file.File"
_NAMES_A_PLACE = re.compile("file|dir|path|server|manager|router|cloud|host", re.IGNORECASE)


@dataclass(frozen=True)
class Rerun:
    """``key`` is the archived run's. ``source`` reads its instance; ``code`` names its files."""

    key: str
    job: Job
    source: Choice
    code: str | None


def rerun_of(key: str, record: Record, folder: Path, note: Callable[[str], None]) -> Rerun:
    """Raises ``InputError`` if the archive lacks what the run needs."""
    unpacked, config = folder / UNPACKED, record["config"]
    origin = read_origin(record_path(unpacked, key).with_name(ORIGIN_FILE))
    chosen = recorded_plugins(record, origin.parts)
    if missing := [k for k in ("instance", *(c.key for c in chosen)) if k not in origin.plugins]:
        raise InputError(f"its {ORIGIN_FILE} names no {missing[0]}")
    if not (path := instance_path(unpacked, key)).is_file():
        raise InputError("the archive lacks its instance")
    methods = []
    for each in chosen:
        node = as_recorded(origin.plugins[each.key], each.key, origin.parts, config)
        argv = node.pop("argv", None) if Choice.of(each.group, "", node).is_command else None
        node = _confined(node, each.key, origin.inputs, note)
        node |= {"argv": _confined_argv(argv, origin, note)} if argv else {}
        methods.append(Choice.of(each.group, each.name, node))
    formulation, solver, heuristic, *_ = methods
    limits = construct(Limits, _below("limits.", config), "limits.")
    plain = {"seed": record["seed"], "preprocess": "full", "warm_start": "none", "lp_bound": True}
    settings = {each.name: (UNSTATED | plain | config)[each.name] for each in fields(Settings)}
    # The instance keeps its options, by which the report names it, but its source is not called.
    target = origin.plugins["instance"]["_target_"]
    instance = _below("instance.", config) | {
        "_target_": target if is_built_in(target) else FILE_SOURCE
    }
    job = Job(
        Choice.of("instance", str(config.get("instance", "file")), instance),
        formulation,
        solver,
        heuristic,
        tuple(origin.parts.items()),
        construct(Settings, settings, ""),
        limits,
        grace=5 + 0.05 * limits.time if origin.grace is None else origin.grace,
        isolation=chosen_isolation("auto"),
        mps=False,
        force=False,
        experiment=record["experiment"],
        output_dir=folder,
        config_dirs=(working_folder(folder, origin.code) / "conf",) * bool(record["rules"]),
        start_file=path.with_name(START) if settings["start"] else None,
        original=next(path.parent.glob(f"{ORIGINAL}*"), None),
    )
    source = Choice.of("instance", "file", {"_target_": FILE_SOURCE, "path": str(path)})
    return Rerun(key, job.with_plugins(methods), source, origin.code)


def recorded_plugins(record: Record, parts: Collection[str] = ()) -> list[Choice]:
    """The plugins that solved, as yet without options. ``parts`` are groups that plugins took."""
    names = {"heuristic": "pyvrp", **record["config"], **record}
    chosen = [(group, str(names[group])) for group in ("formulation", "solver", "heuristic")]
    chosen += [("cuts", name) for name in chosen_families(record["config"])]
    if (rule := names.get("branching", DEFAULT_BRANCHING)) != DEFAULT_BRANCHING:
        chosen.append(("branching", str(rule)))
    return [Choice.of(group, name, {}) for group, name in chosen if group not in parts]


def as_recorded(
    node: dict[str, Any], group: str, parts: dict[str, str], config: dict[str, Any]
) -> dict[str, Any]:
    """A plugin's config with the record's options, since the record is what readers see."""
    choice = Choice.of(group, "", node)
    values, stated = choice.values, choice.options()
    shared = {key: value for key, value in config.items() if key.partition(".")[0] in node}
    shared = {key: value for key, value in shared.items() if key.rpartition(".")[0] in parts}
    for key, value in (_below(f"{group}.", config) | shared).items():
        if key not in stated or stated[key] != value:
            *above, name = key.split(".")
            place = values
            for step in above:
                if not isinstance(place.get(step), dict):
                    place[step] = {}
                place = place[step]
            place[name] = value
    return values


def _below(prefix: str, config: dict[str, Any]) -> dict[str, Any]:
    below = {key.removeprefix(prefix): v for key, v in config.items() if key.startswith(prefix)}
    return {key: value for key, value in below.items() if not key.endswith("_target_")}


def _confined(value: Any, key: str, inputs: dict[str, str], note: Callable[[str], None]) -> Any:
    """An option with each path made relative, so that it lies in the run's working folder."""
    if isinstance(value, list):
        return [_confined(item, key, inputs, note) for item in value]
    if isinstance(value, dict):
        kept = {}
        for name, item in value.items():
            if _is_left_out(f"{key}.{name}", item):
                note(f"{key}.{name} is left out: it names a file, a server or a credential")
            else:
                kept[name] = _confined(item, f"{key}.{name}", inputs, note)
        return kept
    if not isinstance(value, str):
        return value
    if MASK in value:
        note(f"{key} held a credential, which the archive has masked")
    path = Path(text := inputs.get(value, value))
    if path.anchor or ".." in path.parts or text.startswith("~"):
        text = path.name.lstrip("~.") or "."
        note(f"{key} named {value}, which lies outside: it is now {text}")
    return text


def _confined_argv(argv: list[Any], origin: Origin, note: Callable[[str], None]) -> list[Any]:
    """A program that the archive lacks, such as an interpreter, is looked for on this machine."""
    program, *arguments = map(str, argv)
    if (copy := origin.inputs.get(program)) and copy not in origin.left_out:
        program = _confined(program, "formulation.argv", origin.inputs, note)
    elif not (Path(program).is_absolute() and located(program)):
        program = Path(program).name
    return [program] + [
        flag + _confined(value, "formulation.argv", origin.inputs, note)
        for flag, value in map(split_flag, arguments)
    ]


def _is_left_out(key: str, value: Any) -> bool:
    """True of a solver option that names a file, a server or a credential."""
    name = key.removeprefix("solver.options.")
    if name == key or not isinstance(value, str):
        return False
    return MASK in value or _NAMES_A_PLACE.search(name.rpartition(".")[2]) is not None
