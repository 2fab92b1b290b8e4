"""Finds the files of ``formulation=command``: its program, its scripts and what those name."""

import hashlib
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ..peers.program import located
from .credentials import hints_at_credential
from .job import Choice
from .named_files import below, file_digest, is_program

_SCRIPTS = re.compile(r"\.(?:py|sh|bash|jl|r|[cm]?js|ts|rb|pl|lua|php|m|awk|tcl|java|go|ps1)", re.I)
_IMPORT = re.compile(r"(?m)^.*\b(?:import|require|include|source|use|using)\b.*$")
_LARGEST_SCRIPT = 1_000_000
_File = tuple[str, Path]


def argv_files(choice: Choice) -> dict[str, str]:
    """For each word that names a file, that file's name in an archive.

    An interpreter is left out, since a copy of it would lack its libraries.
    """
    program, *arguments = _words(choice)
    named = [word for word in arguments if os.path.isfile(os.path.expanduser(word))]
    name = Path(program).name
    runs_a_script = shutil.which(name) and any(is_code(Path(w).expanduser()) for w in named)
    if located(program) and not (runs_a_script or name.startswith(("python", "pypy"))):
        named.append(program)
    return {word: _archived_name(word) for word in named}


def command_files(choice: Choice) -> dict[str, Path]:
    """Those files and whatever its scripts name beside them, by their names in an archive."""
    here = Path.cwd(), PurePosixPath()
    waiting = [(name, path) for word, name in argv_files(choice).items() if (path := located(word))]
    # The words may be a script themselves, as after `sh -c` or `python -m`.
    inline = re.sub(r"(?m)^-m\n", "import __main__ ", "\n".join(_words(choice)[1:]))
    waiting += _named_in(inline, ".py", *here)
    files: dict[str, Path] = {}
    while waiting:
        name, path = waiting.pop()
        if name not in files:
            files[name], text = path, _script_text(path)
            waiting += _named_in(text, path.suffix, *here) if text else []
            if text and path.parent not in map(Path, os.get_exec_path()):  # or it would name cat
                waiting += _named_in(text, path.suffix, path.parent, PurePosixPath(name).parent)
    return files


def command_digests(choice: Choice) -> dict[str, str]:
    """Any other file counts as data, as the program may write to it."""
    words = _words(choice)
    # The first argument is a script whatever its name, and any word may be a program to launch.
    found = {p for k, word in enumerate(words) if (p := located(word)) and (k < 2 or is_code(p))}
    found |= set(filter(is_code, command_files(choice).values()))
    return {f"program {digest}": digest for digest in map(file_digest, found) if digest}


def is_code(path: Path) -> bool:
    return is_program(path) or _SCRIPTS.fullmatch(path.suffix) is not None


def is_script(path: Path) -> bool:
    return bool(_script_text(path))


def split_flag(word: str) -> tuple[str, str]:
    """``--params=`` and ``a.txt`` for ``--params=a.txt``."""
    flag = re.match(r"(?:-[\w.-]+=)?", word)
    assert flag is not None
    return flag[0], word[flag.end() :]


def _words(choice: Choice) -> list[str]:
    """Each word's value, unless a flag says that it is a credential."""
    argv = choice.values.get("argv")
    words = [str(word) for word in argv] if isinstance(argv, list) and argv else [""]
    return [
        value
        for before, (flag, value) in zip(["", *words], map(split_flag, words), strict=False)
        if not hints_at_credential(flag or before * before.startswith("-"))
    ] or [""]


def _archived_name(word: str) -> str:
    """A file below the working folder keeps its place, and any other stays beside its siblings."""
    path = located(word) or Path(word)
    if path.is_relative_to(Path.cwd()):
        return path.relative_to(Path.cwd()).as_posix()
    return f"inputs/{hashlib.sha256(os.fsencode(path.parent)).hexdigest()[:8]}/{path.name}"


def _named_in(text: str, suffix: str, folder: Path, place: PurePosixPath) -> list[_File]:
    """The files below a folder that a script names or imports. ``place`` is its archived name."""
    modules = {word for line in _IMPORT.findall(text) for word in re.findall(r"\w+", line)}
    names = {*re.findall(r"[\w.+-]+", text), *modules, *(name + suffix for name in modules)}
    names |= {"__init__.py"} if suffix == ".py" else set()
    return [
        (str(place / file.relative_to(folder).as_posix()), file) for file in below(folder, names)
    ]


def _script_text(path: Path) -> str:
    with suppress(OSError):
        if is_code(path) and path.stat().st_size <= _LARGEST_SCRIPT:
            return "" if b"\0" in (data := path.read_bytes()) else data.decode(errors="replace")
    return ""
