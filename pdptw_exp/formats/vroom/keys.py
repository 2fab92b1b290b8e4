"""VROOM's keys: those that are read, those for rules that we lack, and those that it ignores."""

import warnings
from collections.abc import Collection
from difflib import get_close_matches

from ...problem.errors import InputError
from ..json_text import Value

Keys = dict[str, Value]

_LACKING = {
    "jobs": "every request has a pickup and a delivery here, so write each job as a shipment",
    "per_task_hour": "service costs nothing here",
    "c": "VROOM's plan mode only times the given routes, and here routes are chosen",
}
_ZERO_IS_NONE = ("priority", "setup", "per_task_hour", "c")
_MOST_NAMED = 30


class KeyReader:
    """Reads the objects of one document, and remembers the keys that have no effect.

    VROOM passes over any key that it does not know, so such a key is no error. It may be a
    misspelt rule, though, so one warning names them all.
    """

    def __init__(self) -> None:
        self._unused: dict[str, str] = {}

    def members(
        self,
        value: Value,
        required: Collection[str],
        optional: Collection[str],
        rules: Collection[str] = (),
    ) -> Keys:
        """An object's values. A rule that is empty is left out, and one that we lack refused."""
        known = [*required, *optional, *rules]
        keys = value.members(required, known, lenient=True)
        for key in rules:
            if key in keys and keys[key].raw in ([], (), *[0] * (key in _ZERO_IS_NONE)):
                del keys[key]
            elif key in keys and key in _LACKING:
                raise unsupported(keys[key], _LACKING[key])
        for written, _ in value.raw:
            key = written.strip().lower()
            if key not in known and (path := _path(value, written)) not in self._unused:
                meant = [each for each in known if each != "description"]
                close = get_close_matches(key[:60], meant, n=1, cutoff=0.75)
                self._unused[path] = f"did you mean {close[0]!r}?" if close else ""
        return keys

    def ignore(self, value: Value, why: str) -> None:
        """For a key that VROOM knows, but that has no bearing on this problem."""
        self._unused[_path(value.parent, value.key)] = why

    def warn_of_unused(self) -> None:
        # Those with a remark come first, so that a likely misspelling is never cut off.
        unused = sorted(self._unused.items(), key=lambda each: not each[1])
        named = [f"{path} ({why})" if why else path for path, why in unused[:_MOST_NAMED]]
        if len(unused) > len(named):
            named.append(f"and {len(unused) - len(named)} more")
        if named:
            warnings.warn(
                f"these keys state no rule in VROOM, and are not used: {', '.join(named)}",
                stacklevel=1,
            )


def unsupported(value: Value, why: str) -> InputError:
    return value.error(f"is not supported, and to ignore it would be wrong: {why}")


def _path(owner: Value | None, key: str | int) -> str:
    """Such as ``vehicles[].name``, so that a key of every vehicle is named once."""
    if owner is None:
        return ""
    step = "[]" if isinstance(key, int) else f".{repr(key[:60])[1:-1]}"
    return (_path(owner.parent, owner.key) + step).removeprefix(".")
