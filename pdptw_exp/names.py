"""Names as they are shown and stored: those from the file system, and those of nested options."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

_SURROGATE = re.compile("[\ud800-\udfff]")


def readable(value: Any) -> Any:
    """The text, or the texts in a JSON value, with nothing that UTF-8 cannot hold.

    Python keeps a byte of a file name that is not UTF-8 as a lone surrogate. Most such names come
    from Windows-1252.
    """
    if isinstance(value, dict):
        return {readable(key): readable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [readable(item) for item in value]
    return _SURROGATE.sub(_guess, value) if isinstance(value, str) else value


def _guess(found: re.Match[str]) -> str:
    byte = ord(found[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "replace") if 0x80 <= byte <= 0xFF else "\ufffd"


def natural_order(name: object) -> list[Any]:
    """Sorts AA5 before AA30."""
    parts = re.split(r"([0-9]+)", str(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def leaves(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values of nested groups under dotted keys. A config splits a name at its dots."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
