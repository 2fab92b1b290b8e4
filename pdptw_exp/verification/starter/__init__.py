"""The files with which a plugin outside the package begins."""

import keyword
import re
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Template

from ...formats.saving import save
from ...loading.catalogue import plugin_files
from ...problem.errors import InputError

KINDS = {"formulation": "Model", "cuts": "Cuts", "branching": "Rule", "rules": "Rule"}
"""The kinds that have a starter, and how the names of their classes end."""


def write_starter(
    name: str, folder: Path, lazy: bool = False, kind: str = "formulation"
) -> list[Path]:
    """Writes a working plugin, its config and a test. Nothing is overwritten."""
    if lazy and kind != "formulation":
        raise InputError(f"--lazy is for a formulation, not for --kind {kind}")
    if not re.fullmatch("[a-z][a-z0-9_]*", name) or keyword.iskeyword(name):
        raise InputError(f"{name!r} cannot name a module: use lower-case letters, digits and _")
    if name in plugin_files(kind):
        raise InputError(f"{name} is a built-in choice of {kind}: choose another name")
    if name in ("conf", "none", "null", "true", "false", "inf", "nan"):
        raise InputError(f"{name} has a meaning of its own in configs: choose another name")
    stem = "lazy" if lazy else kind
    paths = {
        f"{stem}.py": folder / f"{name}.py",
        f"{stem}.yaml": folder / "conf" / kind / f"{name}.yaml",
        "test.py": folder / f"test_{name}.py",
    }
    for path in paths.values():
        if path.exists():
            raise InputError(f"{path} exists already")
    if (spec := find_spec(name)) and spec.origin:
        raise InputError(f"Python already has a module {name}: choose another name")
    title = name.title().replace("_", "") + KINDS[kind]
    for template, path in paths.items():
        text = (Path(__file__).parent / f"{template}.jinja").read_text(encoding="utf-8")
        filled = Template(text, keep_trailing_newline=True).render(
            name=name, title=title, kind=kind
        )
        save(path, [filled.encode()])
    return list(paths.values())
