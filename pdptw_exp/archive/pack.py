"""Writes an archive, with the credentials in it masked."""

import os
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from uuid import uuid4
from zipfile import ZipFile, is_zipfile

from ..experiment.credentials import Credentials
from ..experiment.zip_entries import File, add_entry, read_file
from ..problem.errors import InputError
from .contents import Contents
from .manifest import MANIFEST
from .masking import has_credential_as_id, is_binary, masked


def pack(contents: Contents, target: Path, warn: Callable[[str], None]) -> None:
    """The archive appears whole or not at all."""
    if target.exists() and not _is_archive(target):
        raise InputError(f"{target} exists and is no archive of a study: choose another name")
    credentials = Credentials(os.environ)
    for name, file in contents.files.items():
        masked(name, _read(file).content, credentials)  # so that each is known in all files
    target.parent.mkdir(parents=True, exist_ok=True)
    partial, changed = target.with_name(f".{uuid4().hex}.partial"), []
    try:
        with ZipFile(partial, "w") as archive:
            for name, source in contents.files.items():
                file = _read(source)
                if _kind(name) == "runs/*/instance.json":
                    _check_ids(file, credentials, warn)
                if (safe := masked(name, file.content, credentials)) is None:
                    add_entry(archive, name, file)
                elif is_binary(file.content):
                    warn(f"{name} is left out: it holds a credential")
                else:
                    add_entry(archive, name, file._replace(content=safe))
                    changed.append(_kind(name))
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, error.filename or str(target)) from error
    finally:
        partial.unlink(missing_ok=True)
    if changed:
        warn(f"what looks like a credential is masked in {', '.join(dict.fromkeys(changed))}")


def _check_ids(instance: File, credentials: Credentials, warn: Callable[[str], None]) -> None:
    if has_credential_as_id(instance.content, credentials):
        warn(
            "a request's id looks like a credential, but is NOT masked in instance.json and"
            " record.json, since the instance's hash covers it. If it is one, rename the request,"
            " and make its runs again before you share them"
        )


def _kind(name: str) -> str:
    return f"runs/*/{PurePosixPath(name).name}" if name.startswith("runs/") else name


def _is_archive(path: Path) -> bool:
    if not is_zipfile(path):
        return path.is_file() and not path.stat().st_size
    with ZipFile(path) as archive:
        return MANIFEST in archive.namelist()


def _read(file: File | Path) -> File:
    return file if isinstance(file, File) else read_file(file)
