"""The files with which a formulation outside the package begins."""

import keyword
import re
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Template

from ...formats.saving import save
from ...loading.catalogue import plugin_files
from ...problem.errors import InputError


def write_starter(name: str, folder: Path, lazy: bool = False) -> list[Path]:
    """Writes a working formulation, its config and a test. Nothing is overwritten."""
    if not re.fullmatch("[a-z][a-z0-9_]*", name) or keyword.iskeyword(name):
        raise InputError(f"{name!r} cannot name a module: use lower-case letters, digits and _")
    if name in plugin_files("formulation"):
        raise InputError(f"{name} is a built-in formulation: choose another name")
    if name in ("conf", "null", "true", "false", "inf", "nan"):
        raise InputError(f"{name} has a meaning of its own in configs: choose another name")
    kind, config = "lazy_" if lazy else "", folder / "conf" / "formulation" / f"{name}.yaml"
    paths = {
        f"{kind}module.py": folder / f"{name}.py",
        f"{kind}config.yaml": config,
        "test.py": folder / f"test_{name}.py",
    }
    for path in paths.values():
        if path.exists():
            raise InputError(f"{path} exists already")
    if (spec := find_spec(name)) and spec.origin:
        raise InputError(f"Python already has a module {name}: choose another name")
    for template, path in paths.items():
        text = (Path(__file__).parent / f"{template}.jinja").read_text(encoding="utf-8")
        filled = Template(text, keep_trailing_newline=True).render(name=name, title=_title(name))
        save(path, [filled.encode()])
    return list(paths.values())


def _title(name: str) -> str:
    return name.title().replace("_", "") + "Model"
