"""The git commits of the folders that hold a run's outside code."""

import os
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from .command_files import is_code, is_script

PLUGIN_COMMIT = "plugin_commit"
"""Its key in a record's ``environment``."""

_GIT_SECONDS = 20


def commits_of(files: Iterable[Path]) -> str | None:
    """As ``3f2a1c9,77b0e41+changes``, or None if no code among these files is kept in git."""
    has_changes: dict[str, bool] = {}
    for commit, is_changed in filter(None, map(_state, sorted(filter(is_code, files)))):
        has_changes[commit] = has_changes.get(commit, False) or is_changed
    return ",".join(commit + "+changes" * each for commit, each in has_changes.items()) or None


@cache
def _state(file: Path) -> tuple[str, bool] | None:
    """The commit of a file's folder and whether that has changes, as the command begins."""
    folder = (file := file.resolve()).parent
    if "site-packages" in file.parts or folder.parent == Path(sys.prefix).resolve():
        return None  # an installed file is no part of the repository around its environment
    with suppress(OSError, subprocess.SubprocessError):
        commit = _git(folder, "rev-parse", "--short=7", "HEAD")
        own = _git(folder, "status", "--porcelain", "--ignored", "--", f":(literal){file.name}")
        if not own.startswith("!!"):
            return commit, bool(own or _changes(folder))  # other untracked files may be output
        if not is_script(file):  # it is built from sources anywhere in the repository
            return commit, bool(_changes(folder, ":/"))
    return None


def _changes(folder: Path, scope: str = ".") -> str:
    return _git(folder, "status", "--porcelain", "--untracked-files=no", "--", scope)


@cache
def _git(folder: Path, *words: str) -> str:
    elsewhere = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")  # as set in a hook of git's
    return subprocess.run(
        ["git", "--no-optional-locks", "-c", "status.showUntrackedFiles=normal", *words],
        cwd=folder,
        env={name: value for name, value in os.environ.items() if name not in elsewhere},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
        timeout=_GIT_SECONDS,
        errors="replace",
    ).stdout.strip()
