"""Writes an archive, with the credentials in it masked."""

import csv
import io
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any
from uuid import uuid4
from zipfile import ZipFile, is_zipfile

import yaml

from ..experiment.credentials import Credentials
from ..experiment.record import CERTIFICATE, START
from ..experiment.zip_entries import File, add_entry, read_file
from ..problem.errors import InputError
from .contents import Contents
from .manifest import CODE, INCLUDED, MANIFEST

_FREE_TEXTS = {
    "record.json": ("config", "message", "environment", "instance", "experiment", "experiments"),
    "instance.json": ("name", "load_names", "fleet", "requests"),
}
"""The fields in which a credential can stand."""


def pack(contents: Contents, target: Path, warn: Callable[[str], None]) -> None:
    """The archive appears whole or not at all."""
    if target.exists() and not _is_archive(target):
        raise InputError(f"{target} exists and is no archive of a study: choose another name")
    credentials = Credentials(os.environ)
    for name, file in contents.files.items():
        _masked(name, _read(file).content, credentials)  # so that each is known in all files
    target.parent.mkdir(parents=True, exist_ok=True)
    partial, changed = target.with_name(f".{uuid4().hex}.partial"), []
    try:
        with ZipFile(partial, "w") as archive:
            for name, source in contents.files.items():
                file = _read(source)
                if _kind(name) == "runs/*/instance.json":
                    _check_hashed(file, credentials, warn)
                if (safe := _masked(name, file.content, credentials)) is None:
                    add_entry(archive, name, file)
                elif _is_binary(file.content):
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


def _kind(name: str) -> str:
    return f"runs/*/{PurePosixPath(name).name}" if name.startswith("runs/") else name


def _is_archive(path: Path) -> bool:
    if not is_zipfile(path):
        return path.is_file() and not path.stat().st_size
    with ZipFile(path) as archive:
        return MANIFEST in archive.namelist()


def _read(file: File | Path) -> File:
    return file if isinstance(file, File) else read_file(file)


def _masked(name: str, content: bytes, credentials: Credentials) -> bytes | None:
    """The content without its credentials, or None if it has none."""
    path = PurePosixPath(name)
    kind = "" if path.parts[0] in (CODE, INCLUDED) else path.name  # a user's file may have any name
    if kind in (MANIFEST, "requirements.txt", CERTIFICATE, START):
        return None
    with suppress(AttributeError, LookupError, RecursionError, TypeError, ValueError, csv.Error):
        if path.suffix == ".json":
            return _masked_json(kind, json.loads(content), credentials)
        if kind == "schedule.csv":
            return _masked_table(content, credentials)
    encoding = "utf-16" if _is_utf_16(content) and len(content) % 2 == 0 else "utf-8"
    errors = "surrogatepass" if encoding == "utf-16" else "surrogateescape"
    text = content.decode(encoding, errors)
    if path.suffix in (".yaml", ".yml"):
        with suppress(yaml.YAMLError, ValueError, RecursionError):
            credentials.in_values(yaml.safe_load(text))  # a value may stand below its name
    if kind == "solver.log":
        safe = credentials.in_log(text)
    else:
        safe = credentials.in_source(text) if path.suffix == ".py" else credentials.in_text(text)
    return None if safe == text else safe.encode(encoding, errors)


def _check_hashed(instance: File, credentials: Credentials, warn: Callable[[str], None]) -> None:
    """Ids, data and rules are part of an instance's hash, so they cannot be masked."""
    with suppress(AttributeError, LookupError, RecursionError, TypeError, ValueError):
        stated = json.loads(instance.content)
        for_rules = [stated.get("rules"), *(part.get("data") for part in _parts(stated))]
        if credentials.in_values(for_rules) != for_rules:
            warn(
                "a value in an instance's data or rules looks like a credential, but is NOT masked"
                " in instance.json, since the instance's hash covers it. If it is one, remove it,"
                " and make its runs again before you share them"
            )
        ids = [request["id"] for request in stated["requests"]]
        if credentials.in_values(ids) != ids:
            warn(
                "a request's id looks like a credential, but is NOT masked in instance.json and"
                " record.json, since the instance's hash covers it. If it is one, rename the"
                " request, and make its runs again before you share them"
            )


def _parts(instance: dict[str, Any]) -> list[dict[str, Any]]:
    """The objects that may have data."""
    stops = [each[action] for each in instance["requests"] for action in ("pickup", "delivery")]
    return [*instance["fleet"], *instance["requests"], *stops]


def _is_binary(content: bytes) -> bool:
    return b"\0" in content and not _is_utf_16(content)


def _is_utf_16(content: bytes) -> bool:
    return content.startswith((b"\xff\xfe", b"\xfe\xff"))


def _masked_json(kind: str, stated: Any, credentials: Credentials) -> bytes | None:
    fields = _FREE_TEXTS.get(kind)
    texts = {key: stated[key] for key in fields if key in stated} if fields else stated
    safe = credentials.in_values(texts)
    if kind == "instance.json":
        for request, original in zip(safe["requests"], stated["requests"], strict=True):
            request["id"] = original["id"]
        for part, original in zip(_parts(safe), _parts(stated), strict=True):
            part |= {"data": original["data"]} if "data" in original else {}
    if json.dumps(safe) == json.dumps(texts):
        return None
    return json.dumps(stated | safe if fields else safe, indent=1).encode() + b"\n"


def _masked_table(content: bytes, credentials: Credentials) -> bytes | None:
    """A cell stands under the name of its column."""
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    names = [f".{title}" for title in header]
    safe = [list(map(credentials.in_values, row, names)) for row in rows]
    if safe == rows:
        return None
    csv.writer(text := io.StringIO()).writerows([header, *safe])
    return text.getvalue().encode("utf-8-sig")
