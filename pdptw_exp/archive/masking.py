"""Masks the credentials in each kind of file that an archive holds."""

import csv
import io
import json
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

import yaml

from ..experiment.credentials import Credentials
from .manifest import CODE, INCLUDED, MANIFEST

_FREE_TEXTS = {
    "record.json": ("config", "message", "environment", "instance", "experiment", "experiments"),
    "instance.json": ("name", "load_names", "fleet", "requests"),
}
"""The fields in which a credential can stand."""


def masked(name: str, content: bytes, credentials: Credentials) -> bytes | None:
    """The content without its credentials, or None if it has none."""
    path = PurePosixPath(name)
    kind = "" if path.parts[0] in (CODE, INCLUDED) else path.name  # a user's file may have any name
    if kind in (MANIFEST, "requirements.txt"):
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


def has_credential_as_id(instance_json: bytes, credentials: Credentials) -> bool:
    """Ids are part of an instance's hash, so they cannot be masked."""
    with suppress(LookupError, RecursionError, TypeError, ValueError):
        ids = [request["id"] for request in json.loads(instance_json)["requests"]]
        return credentials.in_values(ids) != ids
    return False


def is_binary(content: bytes) -> bool:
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
