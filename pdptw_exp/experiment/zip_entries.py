"""Files in a zip file. Of their permissions, only the executable bit is kept."""

import stat
import time
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ..names import readable


class File(NamedTuple):
    content: bytes
    is_executable: bool = False


def read_file(path: Path) -> File:
    return File(path.read_bytes(), bool(path.stat().st_mode & stat.S_IXUSR))


def make_executable(path: Path) -> None:
    """Gives the permission to execute to everyone who may read the file."""
    mode = path.stat().st_mode
    path.chmod(mode | (mode & 0o444) >> 2)


def add_entry(archive: ZipFile, name: str, file: File) -> None:
    entry = ZipInfo(readable(name), time.localtime()[:6])
    entry.external_attr = (stat.S_IFREG | (0o755 if file.is_executable else 0o644)) << 16
    archive.writestr(entry, file.content, ZIP_DEFLATED)


def is_executable(entry: ZipInfo) -> bool:
    return bool(entry.external_attr >> 16 & stat.S_IXUSR)
