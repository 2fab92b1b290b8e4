"""Hashes the code that solves.

Finding an outside module's folder imports it, so only that plugin's own processes may ask.
"""

import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from ..imported_sources import Roots, digest, imported_sources, outside_roots, stem

_PACKAGE = Path(__file__).parent.parent
_CORE = (
    "contracts/*.py",
    "certificates/**/*.py",
    "separation/*.py",
    "loading/hooks.py",
    "names.py",
    "released.py",
    "routing/resources/time_and_load.py",
    "routing/resources/ride_times.py",
    "routing/per_network.py",
    *("backends/**/*.py", "problem/**/*.py", "modelling/**/*.py", "solving/**/*.py"),
)
_LIBRARIES = ("routing", "peers")
"""Of these packages, a plugin's hash covers only what the plugin imports."""

_PLUGINS = "pdptw_exp.plugins"
_FORMULATIONS = f"{_PLUGINS}.formulations."
_SEARCH = "pdptw_exp.routing.search"
"""The branch-cut-and-price that ``set_partitioning`` configures."""


def code_hash(digests: Mapping[str, str]) -> str:
    """A digest of the core and of the plugins' named digests, the same on every machine."""
    parts = [_core_hash(), *(digests[name] for name in sorted(digests))]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def is_built_in(module: str) -> bool:
    return module.startswith(f"{_PLUGINS}.")


@cache
def module_hash(module: str) -> str:
    """A digest of a plugin's file or folder, and of the neighbours and libraries it imports."""
    roots = {f"pdptw_exp.{name}": _PACKAGE / name for name in _LIBRARIES}
    roots |= {_PLUGINS: Path(str(files(_PLUGINS)))} | outside_roots(module)
    return digest(imported_sources([module, *_folder_modules(module, roots)], roots))


def lineage(formulation: type, modules: list[str]) -> list[str]:
    """The built-in formulations that it is or imports, and the outside ones that it inherits from.

    So an alias, a subclass or a wrapper does not pass for a second method.
    """
    classes = [each for each in formulation.__mro__ if vars(each).keys() & {"build", "solve"}]
    outside = [each for each in classes if not each.__module__.startswith("pdptw_exp.")]
    found = {f"{each.__module__}.{each.__qualname__}" for each in outside}
    imported = {*modules, *(each.__module__ for each in classes)}
    for module in modules:
        roots = {_PLUGINS: Path(str(files(_PLUGINS))), _SEARCH: _PACKAGE / "routing/search"}
        imported |= imported_sources([module], roots | outside_roots(module)).keys()
    found |= {name.split(".")[3] for name in imported if name.startswith(_FORMULATIONS)}
    return sorted(found | {"set_partitioning"} if _SEARCH in imported else found)


@cache
def outside_sources(module: str) -> dict[str, Path]:
    """The files to copy for an archive: none of an installed package that is compiled."""
    if not (sources := own_sources(module)):
        return {}
    roots = outside_roots(module)
    return {} if "" not in roots and _is_compiled(roots[module.partition(".")[0]]) else sources


@cache
def own_sources(module: str) -> dict[str, Path]:
    """An outside module and its neighbours, by their paths below the folder that holds them."""
    top = module.partition(".")[0]
    if not (roots := {} if top in sys.stdlib_module_names else outside_roots(module)):
        return {}
    found = imported_sources([module, *_folder_modules(module, roots)], roots)
    return {
        name.replace(".", "/") + ("/__init__.py" if path.name == "__init__.py" else ".py"): path
        for name, path in found.items()
        if name.partition(".")[0] == top or _is_imported_from(roots[""], name.partition(".")[0])
    }


def _is_compiled(package: Path) -> bool:
    """A package with extension modules would not run from its Python files alone."""
    return any(path.name.endswith(tuple(EXTENSION_SUFFIXES)) for path in package.rglob("*"))


def _is_imported_from(folder: Path, name: str) -> bool:
    """False for a file that an installed module of the same name shadows."""
    try:
        spec = find_spec(name)
    except ValueError:
        return False
    return spec is None or spec.origin is None or Path(spec.origin).is_relative_to(folder)


@cache
def _core_hash() -> str:
    paths = (path for pattern in _CORE for path in _PACKAGE.glob(pattern))
    return digest({path.relative_to(_PACKAGE).as_posix(): path for path in paths})


def _folder_modules(module: str, roots: Roots) -> Iterator[str]:
    """Every module of a plugin that is a folder, such as plugins/formulations/NAME/."""
    package = ".".join(module.split(".")[: 4 if is_built_in(module) else 1])
    if (folder := stem(package, roots)) is not None:
        for path in folder.rglob("*.py"):
            parts = path.relative_to(folder).with_suffix("").parts
            yield ".".join([package, *parts]).removesuffix(".__init__")
