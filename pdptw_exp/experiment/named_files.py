"""Finds the data files and programs that an outside plugin names, in its source or its options."""

import ast
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from .credentials import hints_at_credential, is_credential_file
from .job import Choice
from .sources import own_sources

_EXECUTABLE_STARTS = (b"#!", b"\x7fELF", b"MZ\x90", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
# Other scripts count as data, since a plugin may well write one for each instance.
_PROGRAM_SUFFIXES = (".so", ".dylib", ".dll", ".pyd", ".exe", ".jar", ".wasm", ".py")


def named_files(sources: Mapping[str, Path]) -> dict[str, Path]:
    """The files that these modules name and that lie beside them, by their relative paths."""
    found: dict[str, Path] = {}
    for name, path in sources.items():
        root, texts = path.parents[name.count("/")], _texts(path)
        parts = {part for text in texts for part in text.split("/")}
        # A command line names a program among other words. Prose names files too, by accident.
        words = {word for part in parts for word in part.split()}
        for folder in {path.parent, root}:
            files = [*below(folder, parts), *filter(is_program, below(folder, parts | words))]
            found |= {file.relative_to(root).as_posix(): file for file in files}
    return found


@cache
def option_files(choice: Choice) -> dict[str, str]:
    """For each option's value that names a file, that file's name in an archive."""
    if choice.group == "instance" or not choice.is_outside or choice.is_command:
        return {}
    return {
        value: _archived_name(value, choice)
        for value in _option_texts(choice)
        if os.path.isfile(os.path.expanduser(value))
    }


def program_digests(choice: Choice, modules: Iterable[str]) -> dict[str, str]:
    """The digests of the programs and compiled libraries that a plugin names."""
    sources = {name: path for module in modules for name, path in own_sources(module).items()}
    paths = {*named_files(sources).values()}
    places = [(path.parent, _texts(path)) for path in sources.values()]
    for folder, texts in [*places, (Path(), set(_option_texts(choice)))]:
        words = texts | {word for text in texts for word in text.split()}
        paths |= {folder / os.path.expanduser(word) for word in words if "/" in word}
    paths |= {Path(os.path.expanduser(value)) for value in option_files(choice)}
    programs = filter(is_program, paths - set(sources.values()))
    return {f"program {digest}": digest for digest in map(file_digest, programs) if digest}


def file_digest(path: Path) -> str | None:
    """None if the file is gone or may not be read."""
    with suppress(OSError):
        status = path.stat()
        return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return None


def starts_like_an_executable(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4).startswith(_EXECUTABLE_STARTS)
    return False


def _archived_name(value: str, choice: Choice) -> str:
    """A rule's options are part of the instance and cannot be changed, so its file stays put."""
    path = Path(value)
    if choice.group == "rules" and not (path.anchor or ".." in path.parts or value[0] == "~"):
        return path.as_posix()
    return f"inputs/{hashlib.sha256(os.fsencode(value)).hexdigest()[:8]}/{path.name}"


def is_program(path: Path) -> bool:
    """Judged by name or content, as some file systems mark every file as executable."""
    return os.path.isfile(path) and (
        path.suffix.lower() in _PROGRAM_SUFFIXES or starts_like_an_executable(path)
    )


@cache
def _digest(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _option_texts(choice: Choice) -> Iterator[str]:
    for key, value in choice.options().items():
        if not hints_at_credential(key):
            items = value if isinstance(value, list) else [value]
            yield from (item for item in items if isinstance(item, str))


@cache
def _texts(source: Path) -> set[str]:
    """A module's strings, and the file names that its imports would have as compiled modules."""
    texts = set()
    with suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                texts.add(node.value)
            elif isinstance(node, ast.alias | ast.ImportFrom):
                name = node.name if isinstance(node, ast.alias) else node.module or ""
                texts |= {name.replace(".", "/") + suffix for suffix in EXTENSION_SUFFIXES}
    return texts


def below(folder: Path, names: set[str]) -> Iterator[Path]:
    """The files whose paths from the folder are made of these names."""
    with suppress(OSError):
        for path in (folder / name for name in names.intersection(os.listdir(folder))):
            if path.is_file():
                yield path
            elif not path.is_symlink() and not is_credential_file(path.name):
                yield from below(path, names)
