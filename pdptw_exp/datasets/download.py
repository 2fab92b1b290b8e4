"""Downloads a benchmark set, file by file."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

import requests

from ..formats.saving import save
from ..problem.errors import InputError
from . import BenchmarkSet

_TIMEOUT_SECONDS = 30
_MOST_BYTES = 2**20
"""Far above any file of the sets. What is longer fails its checksum, and is not read to its end."""


def download(
    benchmark: BenchmarkSet, data_dir: Path, mirror: str | None, tell: Callable[[str], object]
) -> Iterator[bool]:
    """Yields for each file whether it had to be fetched. Only verified bytes reach the disk."""
    folders = [benchmark.url] if mirror is None else _folders(mirror, benchmark.name)
    with requests.Session() as session:
        for file, checksum in benchmark.checksums().items():
            path = data_dir / benchmark.name / file
            is_there = path.is_file() and _sha256(path.read_bytes()) == checksum
            if not is_there:
                there = benchmark.path_at_url(file) if mirror is None else file
                names = [*dict.fromkeys([there, there.removesuffix(benchmark.added_suffix)])]
                folder, name, content = _first_found(session, folders, names)
                folders = [folder]
                if _sha256(content) != checksum:
                    raise InputError(f"{folder}{name} has the wrong checksum, so it was not saved")
                if path.is_file():
                    tell(f"{path} had been changed: that copy is now {_set_aside(path)}")
                save(path, [content])
            yield not is_there


def _folders(mirror: str, name: str) -> list[str]:
    """A mirror may hold all sets, or be the folder of this one."""
    try:
        address = urlsplit(mirror)
        is_valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InputError(f"--mirror must be an http:// or https:// address, but is {mirror!r}")
    root = mirror.rstrip("/")
    return [f"{root}/{name}/", f"{root}/"]


def _first_found(
    session: requests.Session, folders: Sequence[str], names: Sequence[str]
) -> tuple[str, str, bytes]:
    for folder, file in product(folders, names):
        try:
            with session.get(folder + file, timeout=_TIMEOUT_SECONDS, stream=True) as response:
                if response.status_code == 404:
                    continue
                if response.ok:
                    return folder, file, _body(response)
                cause = f"the server answered {response.status_code} {response.reason}"
        except requests.RequestException as error:
            cause = _root_cause(error)
        raise InputError(
            f"{folder}{file} could not be downloaded ({cause}):"
            " try again, or name another source with --mirror"
        )
    raise InputError(f"not found: {' or '.join(folder + names[0] for folder in folders)}")


def _body(response: requests.Response) -> bytes:
    content = b""
    for chunk in response.iter_content(2**16):
        content += chunk
        if len(content) > _MOST_BYTES:
            break
    return content


def _root_cause(error: BaseException) -> str:
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error)


def _set_aside(path: Path) -> Path:
    """A file that differs may hold someone's edits. A hidden name keeps it out of sweeps."""
    return path.replace(path.with_name(f".{path.name}.{_sha256(path.read_bytes())[:8]}.changed"))


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
