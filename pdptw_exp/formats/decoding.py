"""Turns a file's bytes into text, however an editor or a spreadsheet saved them."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..problem.errors import InputError
from .limits import MAX_BYTES, require_at_most

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PACKED = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document: save it as CSV or plain text",
    b"\x1f\x8b": "compressed with gzip: unpack it",
    b"{\\rtf": "rich text: save it as plain text",
}
_HEAD_BYTES = 4096
_FOREIGN = re.compile(r"\ufffd|[^\0-\x7f]{3}|(?<![A-Za-z\x80-\xff])[\x80-\xff]++(?![A-Za-z])")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before the message of whatever goes wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder, not a file") from None
    except MemoryError:
        cause = "a matrix takes 8 bytes for each pair of locations, and reading two or three"
        raise InputError(f"{path}: there is not enough memory to read it: {cause}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


class Decoded(NamedTuple):
    """``is_guessed`` if the file is not Unicode, and nothing says that it is Windows-1252."""

    content: str
    is_guessed: bool

    def warn_if_guessed(self, path: Path) -> None:
        """For files whose texts are kept, as names and addresses are."""
        if self.is_guessed and (
            found := re.search(r"\w{0,20}[^\0-\x7f][^,;\t\n]{0,20}", self.content)
        ):
            warnings.warn(
                f"{path}: this is not UTF-8, so it is read as Windows-1252, which gives"
                f" {found[0]!r}. Save it as UTF-8, or name its encoding with instance.encoding"
                " (--encoding): cp1252 if that text is right, or else cp1250 (Central European),"
                " cp1251 (Cyrillic), cp932 (Japanese), gbk (Chinese) or another",
                stacklevel=1,
            )


def read_text(path: Path) -> str:
    return decoded(path).content


def decoded(path: Path, legacy: str | None = None) -> Decoded:
    """The file's text, with every line end a line feed.

    ``legacy`` is the encoding of a file that is not Unicode.
    """
    try:
        b"text".decode(legacy or "ascii", errors="ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"instance.encoding must be a name such as cp1251 or shift_jis, but is {legacy!r}"
        ) from None
    with path.open("rb") as file:
        require_at_most(MAX_BYTES, os.fstat(file.fileno()).st_size, "bytes")
        head = file.read(_HEAD_BYTES)
        encoding = _encoding(head)
        data = head + file.read(MAX_BYTES)
    require_at_most(MAX_BYTES, len(data), "bytes")  # a pipe has no size beforehand
    text, is_guessed = _decode(data, encoding, legacy)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends files with Ctrl-Z
    if "\r" in text:
        # Two carriage returns are what a CSV writer leaves in a Windows text file.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "`" in text:
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # copied from Markdown with its fence
    if not text or text.isspace():
        raise InputError("the file is empty")
    return Decoded(text, is_guessed)


def _encoding(head: bytes) -> str:
    for start, what in _PACKED.items():
        if head.startswith(start):
            raise InputError(f"this is {what}")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if 0 not in head:
        return "utf-8"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if min(even, odd) > len(head) / 20 or max(even, odd) < len(head) / 4:
        raise InputError("this is not a text file: it has NUL bytes")
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode(data: bytes, encoding: str, legacy: str | None) -> Decoded:
    try:
        return Decoded(data.decode(encoding), False)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"this is not valid {encoding.upper()}: is it cut off?") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    if legacy is None:
        text = data.decode("cp1252", errors="replace")
        # Central European files agree on letters such as ü and é. Other scripts fill whole words.
        is_clear = text == data.decode("cp1250", errors="replace") and not _FOREIGN.search(text)
        return Decoded(text, not is_clear)
    try:
        return Decoded(data.decode(legacy), False)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: this is not valid {legacy}") from None
