"""Reads JSON files that may be damaged or hostile."""

import gzip
import json
import zlib
from reprlib import repr as shortened
from typing import Any


class Refusal(Exception):
    exit_code = 1


class Unsound(Refusal):
    """A step of the certificate does not hold for the instance."""


class Unreadable(Refusal):
    exit_code = 2  # a file is damaged, too large, or of another format


def read_json(path: Any, most_megabytes: int) -> Any:
    try:
        with open(path, "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            content = stream.read(most_megabytes * 10**6 + 1)
        if len(content) > most_megabytes * 10**6 or sum(map(content.count, b"[{,")) > 2 * 10**7:
            raise ValueError(f"it is too large: over {most_megabytes} MB, or 20 million values")
        return json.loads(content)
    except (OSError, EOFError, ValueError, RecursionError, MemoryError, zlib.error) as error:
        raise Unreadable(f"{path} cannot be read as JSON: {error}") from None


def require(holds: object, what: str, must: str, value: Any, refusal: Any = Unreadable) -> None:
    if not holds:
        raise refusal(f"{what} must {must}, but the file has {shortened(value)}")


def members(value: Any, what: str, required: str, optional: str = "") -> dict[str, Any]:
    """An object with these keys and no others. A null counts as a key that is left out."""
    require(isinstance(value, dict), what, "be an object", value)
    unknown = sorted(value.keys() - {*required.split(), *optional.split()})
    require(not unknown, what, "have only keys that the checker knows", unknown)
    for key in required.split():
        require(value.get(key) is not None, what, f"have the key {key!r}", value)
    return {key: member for key, member in value.items() if member is not None}


def items(value: Any, what: str, least: int = 0, most: int = 10**7, refusal: Any = Unsound) -> Any:
    require(isinstance(value, list), what, "be a list", value)
    length = f"have {least} entries" if least == most else f"have {least} to {most} entries"
    require(least <= len(value) <= most, what, length, len(value), refusal)
    return value


def whole(value: Any, what: str, least: int, most: int) -> int:
    require(type(value) is int, what, "be a whole number", value)
    require(least <= value <= most, what, f"be from {least} to {most}", value, Unsound)
    return int(value)


def indices(value: Any, what: str, count: int) -> list[int]:
    return [whole(item, what, 0, count - 1) for item in items(value, what)]
