"""Caches machine code under a digest of every source that can have gone into it.

Numba's own cache looks only at a kernel's own file. It would keep running the old code of an
edited callee, constant or named tuple from another file.
"""

import os
import pickle
import shutil
import stat
import sys
import tempfile
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import Any

from numba.core import caching, config
from platformdirs import user_cache_path

from ...imported_sources import digest, imported_sources, outside_roots

_PACKAGE = Path(__file__).parents[2]
_PLUGINS = "pdptw_exp.plugins"


def use_cache(dispatcher: Any) -> Any:
    """Where no folder can be written, the kernel is compiled anew in each process."""
    if hasattr(dispatcher, "py_func") and _locate(dispatcher.py_func) is not None:
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


def cache_folder(module: str) -> Path | None:
    """A folder that is replaced when the module, or anything that it imports, is edited."""
    return _folder(module, Path(str(sys.modules[module].__file__)).absolute())


def _locate(function: Callable[..., Any]) -> Path | None:
    return _folder(function.__module__, Path(function.__code__.co_filename).absolute())


@cache
def _folder(module: str, source: Path) -> Path | None:
    if not source.is_file():
        return None
    roots = {_PLUGINS: Path(str(files(_PLUGINS))), "pdptw_exp": _PACKAGE} | outside_roots(module)
    sources = imported_sources([module], roots, with_parents=False) | {module: source}
    name = f"{source.stem}.kernels.{digest(sources)[:16]}"
    subpath = _Locator.get_suitable_cache_subpath(str(source))
    homes = [
        source.parent / "__pycache__",
        user_cache_path("pdptw-exp") / "kernels" / subpath,
    ]
    if chosen := getattr(config, "CACHE_DIR", None):
        homes.insert(0, Path(chosen).absolute() / subpath)
    for home in chain(filter(Path.is_absolute, homes), _temporary_home(subpath)):
        with suppress(OSError):
            (home / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home / name).close()
            for other in home.glob(f"{source.stem}.kernels.*"):
                if other.name != name:
                    shutil.rmtree(other, ignore_errors=True)
            return home / name
    return None


def _temporary_home(subpath: str) -> Iterator[Path]:
    """Cached code is run as it is found, so this folder must be the user's alone."""
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"pdptw-exp-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            yield folder / "kernels" / subpath


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._py_file = function.__code__.co_filename

    def get_cache_path(self) -> str:
        return os.fspath(_locate(self._function) or "")

    def get_source_stamp(self) -> str:
        return Path(self.get_cache_path()).name

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "_Locator":
        return cls(function)


class _Implementation(caching.CompileResultCacheImpl):
    def __init__(self, function: Callable[..., Any]) -> None:
        # Numba's own constructor would let NUMBA_CACHE_LOCATOR_CLASSES choose another locator.
        self._lineno, self._locator = function.__code__.co_firstlineno, _Locator(function)
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        self._filename_base = self.get_filename_base(name, getattr(sys, "abiflags", ""))


class _Files(caching.IndexDataCacheFile):
    """A damaged file counts as missing, so its kernel is compiled and saved again."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling damaged bytes can raise anything
            return {}

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (key, zlib.crc32(code), code))

    def load(self, key: Any) -> Any:
        """Damaged machine code would crash the process, or compute something else."""
        try:
            saved_key, checksum, code = super().load(key)
            is_sound = saved_key == key and checksum == zlib.crc32(code)
            return pickle.loads(code) if is_sound else None
        except Exception:
            return None


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError as error:
            _warn_of_unsaved_kernels(Path(self.cache_path).parent, error.strerror)


@cache
def _warn_of_unsaved_kernels(folder: Path, cause: str) -> None:
    message = f"compiled kernels cannot be saved in {folder} ({cause}), and will be compiled again"
    warnings.warn(message, stacklevel=1)
