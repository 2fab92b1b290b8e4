"""Lets a process that lives long, such as a notebook, see a plugin's files as they are now."""

import importlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib.resources import files
from importlib.util import cache_from_source
from pathlib import Path

import psutil

from ..imported_sources import digest, imported_sources

_PLUGINS = "pdptw_exp.plugins"
_BUILT_IN = Path(str(files(_PLUGINS)))
_folders: set[Path] = set()
_seen: dict[str, tuple[Path, str]] = {}


def forget_edited(modules: Iterable[str], folder: Path | None) -> bool:
    """Makes the next import read these modules again if they have changed, and says whether so.

    They are built-in plugins, or lie in ``folder``. A change in what they import from beside them
    counts too, and so does another folder's module of the same name.
    """
    if folder is not None:
        _put_first(folder)
    has_changed = False
    for module in modules:
        if module.startswith(f"{_PLUGINS}."):
            sources = imported_sources([module], {_PLUGINS: _BUILT_IN}, with_parents=False)
        else:
            sources = imported_sources([module], {"": folder} if folder else {})
        if module in sources and _seen.get(module) != (state := (sources[module], digest(sources))):
            if module in _seen or any(_is_stale(*source) for source in sources.items()):
                _forget(sources)
                has_changed = True
            _seen[module] = state
            importlib.invalidate_caches()  # a file may be new
    return has_changed


def _put_first(folder: Path) -> None:
    """Among the plugin folders. Installed modules stay ahead of them all."""
    _folders.add(folder)
    places = [place for place, entry in enumerate(sys.path) if Path(entry) in _folders]
    entries = sorted((sys.path[place] for place in places), key=lambda each: Path(each) != folder)
    for place, entry in zip(places, entries, strict=True):
        sys.path[place] = entry


def _is_stale(name: str, path: Path) -> bool:
    """Of a module that something else has imported, at some time since the process began."""
    if (loaded := _file_of(name)) is None:
        return False
    return loaded != path or path.stat().st_mtime >= psutil.Process().create_time()


def _file_of(name: str) -> Path | None:
    """The file of an imported module, if it is a plugin's and not a library's."""
    if not (file := getattr(sys.modules.get(name), "__file__", None)):
        return None
    folders = [_BUILT_IN] if name.startswith(f"{_PLUGINS}.") else _folders
    homes = (each.joinpath(*name.removeprefix(f"{_PLUGINS}.").split(".")) for each in folders)
    places = (each for home in homes for each in (home / "__init__.py", Path(f"{home}.py")))
    return next((each for each in places if each.resolve() == Path(file).resolve()), None)


def _forget(sources: dict[str, Path]) -> None:
    for name, path in sources.items():
        if _file_of(name) is not None:
            del sys.modules[name]
            parent, _, child = name.rpartition(".")
            if parent in sys.modules:  # `from parent import child` would find it there
                vars(sys.modules[parent]).pop(child, None)
        # Bytecode goes by the file's size and its time in whole seconds, and so misses quick edits.
        with suppress(OSError):
            Path(cache_from_source(str(path))).unlink()
    if kernels := sys.modules.get("pdptw_exp.routing.kernels.cache"):
        kernels._folder.cache_clear()  # else an edited kernel would find its old machine code
