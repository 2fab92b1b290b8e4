"""Finds the files that ``instance.path`` stands for."""

import glob
import os
import re
import sys
from functools import cache
from pathlib import Path

from ...datasets import missing_data_message
from ...names import natural_order
from ...problem.errors import InputError

_SIDE_FILES = re.compile(
    r"(readme|licen[cs]e).*|thumbs\.db|desktop\.ini|.*\.(csv|md|sol|log|pdf|png|xlsx|zip|py|yaml)",
    re.IGNORECASE,
)


def instance_files(text: str) -> list[Path]:
    """The files of a path, folder or glob, or of several with commas between.

    A comma is taken as part of a name wherever that finds a file.
    """
    pieces = text.split(",")
    files: list[Path] = []
    while pieces:
        for count in range(len(pieces), 0, -1):
            if found := _matches(",".join(pieces[:count])):
                break
        else:
            raise InputError(_why_none(pieces))
        files += found
        pieces = pieces[count:]
    return list(dict.fromkeys(files))


def _matches(text: str) -> list[Path]:
    if not text.strip():
        return []
    path = Path(os.path.abspath(os.path.expanduser(text)))
    if os.path.isdir(path):
        found = [each for each in path.iterdir() if not _is_side_file(each)]
    elif os.path.exists(path):
        return [path]
    else:
        # An existing folder is not read as a pattern, even if it is called "runs [old]".
        base = next(parent for parent in path.parents if os.path.isdir(parent))
        pattern = str(path.relative_to(base))
        found = [base / name for name in glob.glob(pattern, root_dir=base, recursive=True)]
    return sorted((each for each in found if not each.is_dir()), key=natural_order)


def _is_side_file(path: Path) -> bool:
    """True of hidden files, notes and other tables among instances, but not of a bad instance."""
    if path.name.startswith("."):
        return True
    if not _SIDE_FILES.fullmatch(path.name):
        return False
    from ...formats import read_instance
    from ...formats.tables.sources import holds_orders

    if holds_orders(path):
        return False
    try:
        read_instance(path, requests=1)  # the whole of it is read within a run's limits
    except (InputError, OSError, MemoryError):
        _say_once(f"pdptw: left out {path}, which is no instance")
        return True
    return False


@cache
def _say_once(line: str) -> None:
    print(line, file=sys.stderr)


def _why_none(pieces: list[str]) -> str:
    text = ",".join(pieces)
    for path in (pieces[0], text):
        if message := missing_data_message(Path(path)):
            return message
    if os.path.isdir(text):
        return f"instance.path: the folder {text} has no files; {text}/** would take its subfolders"
    if glob.has_magic(text):
        return f"instance.path: no file matches {text}"
    return f"instance.path: there is no such file: {text}"
