"""How large a file may be. Past these, the dense matrices would not fit a workstation."""

from ..problem.errors import InputError

MAX_BYTES = 10**9
MAX_REQUESTS = 10_000
MAX_LOCATIONS = 2 * MAX_REQUESTS + 100
MAX_LINES = 2_000_000


def require_at_most(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {things} are more than the limit of {limit:,}")
