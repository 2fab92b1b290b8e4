"""Finds and hashes the code that solves, without importing it."""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from importlib.util import resolve_name
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_CORE = ("contracts.py", "problem/**/*.py", "modelling/**/*.py", "solving/**/*.py")
_PLUGINS = "pdptw_exp.plugins"


def expose(config_dirs: Iterable[Path]) -> None:
    """Makes the modules beside each config folder importable, behind the installed ones."""
    sys.path += [str(each.parent) for each in config_dirs if str(each.parent) not in sys.path]


def code_hash(modules: Iterable[str]) -> str:
    """A digest of the core and of the given plugin modules, the same on every machine."""
    parts = [_core_hash(), *map(module_hash, sorted(set(modules)))]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def is_built_in(module: str) -> bool:
    return module.startswith(f"{_PLUGINS}.")


@cache
def module_hash(module: str) -> str:
    """A digest of a plugin's file or folder, and of the neighbours that it imports."""
    roots = {_PLUGINS: Path(str(files(_PLUGINS)))} | _outside_root(module)
    found: dict[str, Path] = {}
    waiting = [module, *_folder_modules(module, roots)]
    while waiting:
        name = waiting.pop()
        if name not in found and (path := _file(name, roots)):
            found[name] = path
            waiting += [name.rpartition(".")[0], *_imports(name, path)]
    return _digest(found)


@cache
def _core_hash() -> str:
    paths = (path for pattern in _CORE for path in _PACKAGE.glob(pattern))
    return _digest({path.relative_to(_PACKAGE).as_posix(): path for path in paths})


def _digest(paths: dict[str, Path]) -> str:
    digest = hashlib.sha256()
    for name, path in sorted(paths.items()):
        digest.update(f"\0{name}\0".encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _outside_root(module: str) -> dict[str, Path]:
    """Where an outside plugin's neighbours are: all of its folder, unless libraries share it."""
    top = module.partition(".")[0]
    if top == "pdptw_exp":
        return {}
    loaded = sys.modules[top]
    if hasattr(loaded, "__path__"):
        home = Path(next(iter(loaded.__path__)))
    else:
        home = Path(loaded.__file__ or top).with_suffix("")
    is_installed = home.parent.name in ("site-packages", "dist-packages")
    return {top: home} if is_installed else {top: home, "": home.parent}


def _stem(name: str, roots: dict[str, Path]) -> Path | None:
    """The module's path without a suffix, if it lies below one of the roots."""
    parts = name.split(".")
    for package, folder in roots.items():
        head = package.split(".") if package else []
        if name and parts[: len(head)] == head and (package or parts[0] != "pdptw_exp"):
            return folder.joinpath(*parts[len(head) :])
    return None


def _file(name: str, roots: dict[str, Path]) -> Path | None:
    if (stem := _stem(name, roots)) is None:
        return None
    return next((p for p in (stem / "__init__.py", Path(f"{stem}.py")) if p.is_file()), None)


def _folder_modules(module: str, roots: dict[str, Path]) -> Iterator[str]:
    """Every module of a plugin that is a folder, such as plugins/formulations/NAME/."""
    package = ".".join(module.split(".")[: 4 if is_built_in(module) else 1])
    if (folder := _stem(package, roots)) is not None:
        for path in folder.rglob("*.py"):
            parts = path.relative_to(folder).with_suffix("").parts
            yield ".".join([package, *parts]).removesuffix(".__init__")


def _imports(name: str, path: Path) -> Iterator[str]:
    """Whatever the file may import, at its top or inside a function."""
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    try:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                origin = resolve_name("." * node.level + (node.module or ""), package)
                yield from (origin, *(f"{origin}.{alias.name}" for alias in node.names))
    except (SyntaxError, ImportError):
        return  # the file is hashed all the same, and fails when it is imported
