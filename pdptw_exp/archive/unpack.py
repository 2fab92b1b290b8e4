"""Opens an archive that someone else made, and writes nothing outside the folder given."""

import hashlib
import os
import shutil
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile, ZipFile, ZipInfo

from ..experiment.zip_entries import is_executable, make_executable
from ..problem.errors import InputError
from .manifest import MANIFEST, Manifest, parse_manifest

UNPACKED = "archive"
WORK = "work"
_STAMP = ".sha256"
_WRITTEN = (UNPACKED, WORK, "runs", "code", "interrupted", ".running")
_LONGEST_MANIFEST = 10_000_000


def unpack(path: Path, folder: Path) -> Manifest:
    """Fills ``folder/archive``, unless it holds this archive already. All is checked first."""
    with path.open("rb") as file:
        stamp = hashlib.file_digest(file, "sha256").hexdigest()
    with _opened(path) as archive:
        entries = _entries(archive)
        with archive.open(entries[MANIFEST]) as file:
            manifest = parse_manifest(file.read(_LONGEST_MANIFEST))
    if not _holds(folder, stamp):
        if taken := [name for name in _WRITTEN if os.path.lexists(folder / name)]:
            raise InputError(f"{folder / taken[0]} is not from this archive: choose a new folder")
        folder.mkdir(parents=True, exist_ok=True)
        with _opened(path) as archive:
            _extract(archive, folder, stamp)
    return manifest


def working_folder(folder: Path, code: str | None) -> Path:
    """Where the runs of one copy of the code are made again."""
    return folder / WORK / (code or "built-in")


@contextmanager
def _opened(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            yield archive
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (BadZipFile, EOFError, RuntimeError, ValueError, zlib.error) as error:
        raise InputError(f"{path} is no archive, or is damaged or cut off: {error}") from None


def _entries(archive: ZipFile) -> dict[str, ZipInfo]:
    """The files by their names. Zipping the unpacked folder again may have added a level."""
    files: dict[str, ZipInfo] = {}
    for entry in archive.infolist():
        name = entry.orig_filename.replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if name.startswith("/") or "\0" in name or any(map(_leads_out, enumerate(parts))):
            raise InputError(f"its entry {entry.orig_filename!r} would lie outside the folder")
        if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            raise InputError(f"its entry {entry.orig_filename!r} is a link or a device")
        is_file = parts and not name.endswith("/") and parts[0] != "__MACOSX"
        if is_file and files.setdefault("/".join(parts), entry) is not entry:
            raise InputError(f"it has two entries {name!r}")
    manifests = [name for name in files if name.rpartition("/")[2] == MANIFEST]
    if not manifests:
        raise InputError(f"it has no {MANIFEST}, so `pdptw archive` did not make it")
    top = min(manifests, key=len).removesuffix(MANIFEST)
    return {name.removeprefix(top): entry for name, entry in files.items() if name.startswith(top)}


def _leads_out(numbered: tuple[int, str]) -> bool:
    """Windows drops the dots and spaces that end a name, and starts anew at a drive."""
    place, part = numbered
    return not part.rstrip(". ") or (":" in part and (place == 0 or os.name == "nt"))


def _holds(folder: Path, stamp: str) -> bool:
    file = folder / UNPACKED / _STAMP
    return file.is_file() and file.read_bytes() == stamp.encode()


def _extract(archive: ZipFile, folder: Path, stamp: str) -> None:
    entries = _entries(archive)
    size, free = sum(each.file_size for each in entries.values()), shutil.disk_usage(folder).free
    if size > free:
        raise InputError(f"it needs {size / 1e9:.3g} GB, but {folder} has {free / 1e9:.3g} GB free")
    partial = folder / f".{UNPACKED}.{os.getpid()}"
    partial.mkdir()
    try:
        for name, entry in entries.items():
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(entry) as source, (partial / name).open("xb") as file:
                shutil.copyfileobj(source, file)
            if is_executable(entry):
                make_executable(partial / name)
        (partial / _STAMP).write_text(stamp)
        partial.rename(folder / UNPACKED)
    except OSError as error:
        error.filename = error.filename or str(folder)
        raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)
