"""Lets Hydra read a user's config files as editors save them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from hydra._internal.core_plugins import file_config_source
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, ListConfig

from ...loading.config_files import read_config_file
from ...problem.errors import InputError

_ROOT_KEYS = ("defaults", "hydra", "limits")
_files_read: dict[str, Path] = {}


class FileConfigSource(file_config_source.FileConfigSource):
    """It has the name of Hydra's class, which Hydra then takes as registered already."""

    def load_config(self, config_path: str) -> ConfigResult:
        name = PurePosixPath(self._normalize_file_name(config_path).lstrip("/"))
        file = read_config_file(path := Path(self.path, name))
        _files_read[str(name)] = path
        package = file.package
        # An experiment sets keys at the root, whether it says so or not. A file in a subfolder
        # may instead be a part of one.
        is_whole = len(name.parts) == 2 or any(key in file.config for key in _ROOT_KEYS)
        if package is None and name.parts[0] == "experiment" and is_whole:
            if not file.config:
                raise InputError(f"{path}: the file is empty")
            package = "_global_"
        if package == "_global_" and not isinstance(file.config, DictConfig):
            raise InputError(f"{path}: it has no keys, but a list")
        if name.parts[0] == "experiment" and isinstance(file.config, DictConfig):
            _as_experiment(file.config)
        return ConfigResult(self.provider, self.full_path(), file.config, {"package": package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        """Without hidden files, which editors and macOS leave beside the real ones."""
        names = super().list(config_path, results_filter)
        return [name for name in names if not name.startswith(".")]


def _as_experiment(config: DictConfig) -> None:
    """Lets a root config that extends the built-in one, as tuned.yaml does, be an experiment."""
    if isinstance(defaults := config.get("defaults"), ListConfig) and "/config" in defaults:
        defaults.remove("/config")
        config.get("hydra", {}).pop("searchpath", None)


@contextmanager
def noting_files() -> Iterator[dict[str, Path]]:
    """The user's files that Hydra reads in the block, by their names within their folders."""
    _files_read.clear()
    yield _files_read


def use_config_source() -> None:
    SourcesRegistry.instance().types["file"] = FileConfigSource
