"""Says in a few words why logging failed."""

import re
import sqlite3
from collections.abc import Iterator

from ...problem.errors import InputError
from ..store import DISK_FULL

ADVICE = "restore a backup, or move it away and let `pdptw sync` fill a new one from the records"
"""For an SQLite store that is damaged or half migrated."""

_DAMAGE = re.compile("no such (table|column)|has no column|already exists|malformed|not a database")


def explained(error: BaseException) -> str:
    """The cause, and what to do if it is damage to an SQLite store."""
    cause = root_cause(error)
    is_sqlites = any(isinstance(each, sqlite3.Error) for each in _chain(error))
    if is_sqlites and not isinstance(error, InputError) and _DAMAGE.search(cause):
        return f"{cause}. The store is damaged or half migrated: {ADVICE}"
    return cause


def root_cause(error: BaseException) -> str:
    """Libraries wrap a short reason, such as "Connection refused", in a page of text."""
    if isinstance(error, InputError):
        return str(error)
    if (failure := system_failure(error)) is not None:
        place = f"{failure.filename}: " if failure.filename else ""
        return f"{place}{failure.strerror}"
    # An error that was handled on the way, as PIL's are, is no cause.
    plain = (each for each in _chain(error) if isinstance(each, sqlite3.Error | OSError))
    reason = [error, *plain][-1]
    return " ".join(str(reason).split())[:300] or type(reason).__name__


def system_failure(error: BaseException) -> OSError | None:
    """What the system itself refused, as on a full disk."""
    found = [each for each in _chain(error) if isinstance(each, OSError) and each.strerror]
    return found[0] if found else None


def is_disk_full(error: BaseException) -> bool:
    codes = (getattr(each, "sqlite_errorname", "") for each in _chain(error))
    return any(code.startswith(("SQLITE_FULL", "SQLITE_IOERR")) for code in codes) or any(
        isinstance(each, OSError) and each.errno in DISK_FULL for each in _chain(error)
    )


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
