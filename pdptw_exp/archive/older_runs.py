"""Works out the origin of a run that was stored without one, from the config files of today."""

from pathlib import Path
from typing import Any

from ..experiment.job import Choice
from ..experiment.origin import Files, Origin, describe
from ..experiment.plugin_facts import examine
from ..experiment.record import Record
from ..loading.catalogue import plugin_files, read_config
from ..problem.errors import InputError
from .jobs import FILE_SOURCE, as_recorded, recorded_plugins


def rebuilt_origin(record: Record, config_dirs: list[Path]) -> tuple[Origin, Files]:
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
