"""Lets Hydra read config files as editors save them, and gives each its place in the config."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from hydra._internal.core_plugins import file_config_source
from hydra._internal.core_plugins import importlib_resources_config_source as packaged
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, ListConfig

from ...loading.catalogue import SEARCH_DEFAULTS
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
        if isinstance(file.config, DictConfig):
            extends_root = {"config", "/config"} & {*map(str, _defaults(file.config))}
            if extends_root or (package == "_global_" and len(name.parts) > 1):
                _override_search_defaults(file.config, Path(self.path))
            if name.parts[0] == "experiment" and "/config" in _defaults(file.config):
                # A root config that extends the built-in one, as tuned.yaml does.
                file.config.defaults.remove("/config")
                file.config.get("hydra", {}).pop("searchpath", None)
        result = ConfigResult(self.provider, self.full_path(), file.config, {"package": package})
        return _placed(result, name)

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        """Without hidden files, which editors and macOS leave beside the real ones."""
        names = super().list(config_path, results_filter)
        return [name for name in names if not name.startswith(".")]


class ImportlibResourcesConfigSource(packaged.ImportlibResourcesConfigSource):
    def load_config(self, config_path: str) -> ConfigResult:
        name = PurePosixPath(self._normalize_file_name(config_path).lstrip("/"))
        return _placed(super().load_config(config_path), name)


def _placed(result: ConfigResult, name: PurePosixPath) -> ConfigResult:
    """Puts a cut family, and any file that it extends, under ``cuts.NAME``."""
    config = result.config
    if name.parts[0] == "cuts" and isinstance(config, DictConfig) and not result.header["package"]:
        result.header["package"] = f"cuts.{name.stem}"
        config.setdefault("_target_", "???")  # so that a family without a class is an error
        for index, entry in enumerate(_defaults(config)):
            if isinstance(entry, str) and entry != "_self_" and "@" not in entry:
                config.defaults[index] = f"{entry}@_here_"
    return result


def _override_search_defaults(config: DictConfig, folder: Path) -> None:
    """Makes ``cuts: NAME`` an override, in the defaults list or not, and so for ``branching``."""
    for group, default in SEARCH_DEFAULTS.items():
        is_plain = group in config and not isinstance(config[group], DictConfig)
        chosen = [config.pop(group)] if is_plain else []
        for entry in list(_defaults(config)):
            for key in (group, f"/{group}", f"override {group}", f"override /{group}"):
                if isinstance(entry, DictConfig) and key in entry:
                    chosen.append(entry[key])
                    config.defaults.remove(entry)
        for name in chosen[:1]:
            is_none = name == default == "none" and not (folder / "cuts/none.yaml").exists()
            config.defaults = [*_defaults(config), {f"override /{group}": [] if is_none else name}]


def _defaults(config: DictConfig) -> Sequence[Any]:
    return defaults if isinstance(defaults := config.get("defaults"), ListConfig) else ()


@contextmanager
def noting_files() -> Iterator[dict[str, Path]]:
    """The user's files that Hydra reads in the block, by their names within their folders."""
    _files_read.clear()
    yield _files_read


def use_config_source() -> None:
    SourcesRegistry.instance().types |= {
        "file": FileConfigSource,
        "pkg": ImportlibResourcesConfigSource,
    }
