"""Writes a file so that it appears whole or not at all."""

from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from ..problem.errors import InputError


def save(path: Path, chunks: Iterable[bytes]) -> None:
    partial = path.parent / f".{uuid4().hex}.partial"
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.writelines(chunks)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
