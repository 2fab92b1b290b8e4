"""Writes a job's configuration as a root config, which ``pdptw run --config-name`` takes."""

from collections.abc import Collection, Iterator
from typing import Any

from omegaconf import OmegaConf

from ...loading.catalogue import plugin_groups
from .composer import Composed
from .overrides import escaped
from .request import Request

_OF_THE_COMMAND = (
    *("instance", "seed", "output_dir", "data_dir", "tracking", "force", "isolation", "mps"),
    "start",
)


def root_config(request: Request, stated: Collection[str]) -> str:
    """The plugins of the request's first job, and each value that is not theirs by default.

    It leaves out the instance and where the runs go. Keys in ``stated`` are always written.
    """
    composed, plain = request.configs[0], request.composer.plain()
    root = _choices(plain.compose([]))
    groups = [group for group in plugin_groups(request.config_dirs) if group != "instance"]
    chosen = {group: name for group, name in _choices(composed).items() if group in groups and name}
    if families := request.jobs[0].cuts:
        chosen["cuts"] = [family.name for family in families]
    added = {group: name for group, name in chosen.items() if group not in root}
    lines = [f"{'+' * (group in added)}{group}={name}" for group, name in chosen.items()]
    defaults = dict(_leaves(plain.compose(lines).values))

    config: dict[str, Any] = {
        "defaults": [
            "/config",
            *({f"/{group}": name} for group, name in added.items()),
            *({f"override /{group}": name} for group, name in chosen.items() if group in root),
            "_self_",
        ]
    }
    values = dict(_leaves(composed.values))
    for path, value in values.items():
        # A plugin's copy of a shared group follows that group.
        is_copy = len(path) > 2 and path[1] in chosen and values.get(path[1:], ...) == value
        is_own = path[0] not in _OF_THE_COMMAND and not is_copy
        if ".".join(path) in stated or (is_own and defaults.get(path, ...) != value):
            place = config
            for key in path[:-1]:
                place = place.setdefault(key, {})
            place[path[-1]] = value
    if request.config_dirs:
        config["hydra"] = {"searchpath": [f"file://{folder}" for folder in request.config_dirs]}
    return OmegaConf.to_yaml(OmegaConf.create(escaped(config)))


def _choices(composed: Composed) -> dict[str, Any]:
    return dict(composed.frame.hydra.runtime.choices)


def _leaves(values: dict[str, Any], *above: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _leaves(value, *above, str(key))
        else:
            yield (*above, str(key)), value
