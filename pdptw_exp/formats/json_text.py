"""JSON whose every value knows where it stands, so that a message can give its line."""

import json
import math
import re
import sys
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problem.errors import InputError
from ..problem.network import Floats
from .wording import quoted, suggestion

_COMMENT = r"//[^\n]*|\#[^\n]*|/\*.*?(?:\*/|\Z)"
_OPENING = re.compile(rf'(?:\s+|{_COMMENT})*+(?:\{{|\[\s*[\[{{\]"\d])', re.S)
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|{_COMMENT}|\xa0", re.S)
_STRING_OR_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*[\]}}])")
_GAP = re.compile(r"[\s,:]*")
_SYNONYMS = {
    **dict.fromkeys(("duration", "durations", "duration_matrix", "time_matrix"), "time"),
    **dict.fromkeys(("travel_time", "travel_times"), "time"),
    **dict.fromkeys(("cost", "costs", "distance_matrix"), "distance"),
    **dict.fromkeys(("coordinates", "points"), "locations"),
    **dict.fromkeys(("demand", "amount", "quantity"), "load"),
    **dict.fromkeys(("max_ride_time", "ride_time", "max_transit_time"), "max_ride"),
    **dict.fromkeys(("max_route_duration", "shift_duration", "max_time"), "max_duration"),
    **dict.fromkeys(("prize", "optional", "required"), "penalty"),
    "lifo": "loading",
    "vehicles": "fleet",
    "shipments": "requests",
    "time_window": "window",
}
"""What other tools call our keys."""


def is_json(content: str) -> bool:
    return bool(_OPENING.match(content))


class _Pairs(tuple[tuple[str, Any], ...]):
    """An object as it is written, so that a repeated key can be refused with its line."""


@dataclass(frozen=True)
class Value:
    """A part of a JSON document. ``position`` is its index among its parent's members."""

    raw: Any
    source: str
    parent: "Value | None" = None
    key: str | int = ""
    position: int = 0

    @staticmethod
    def parse(content: str) -> "Value":
        """Accepts the comments and trailing commas that people add."""
        try:
            try:
                return Value(_loads(content), content)
            except json.JSONDecodeError:
                for pattern in (_STRING_OR_COMMENT, _STRING_OR_LAST_COMMA):
                    content = pattern.sub(_blank_unless_string, content)
                return Value(_loads(content), content)
        except json.JSONDecodeError as error:
            is_cut = error.pos >= len(content.rstrip()) or error.msg.startswith("Unterminated")
            cause = "it ends too soon: is the file cut off?" if is_cut else error.msg
            where = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{where}: not valid JSON: {cause}") from None
        except RecursionError:
            raise InputError("the JSON is nested too deeply: the format has 5 levels") from None
        except ValueError:
            raise InputError("the JSON has a number with thousands of digits") from None

    def members(
        self, required: Collection[str], optional: Collection[str] | None, lenient: bool = False
    ) -> dict[str, "Value"]:
        """An object's values by their keys in lower case. A null counts as left out.

        Other keys are refused, unless ``optional`` is None. ``lenient`` leaves them out.
        """
        if not isinstance(self.raw, _Pairs):
            raise self.expected("an object")
        members = [
            Value(raw, self.source, self, key.strip().lower(), position)
            for position, (key, raw) in enumerate(self.raw)
        ]
        known = [*required, *(optional or ())]
        members = [member for member in members if not lenient or member.key in known]
        uses = Counter(member.key for member in members)
        for member in members:
            if optional is not None and member.key not in known:
                meant = _SYNONYMS.get(str(member.key))
                hint = suggestion(meant if meant in known else str(member.key), known)
                raise member.error(f"is an unknown key: {hint}")
            if uses[member.key] > 1:
                raise member.error("is given more than once")
        given = {str(member.key): member for member in members if member.raw is not None}
        for key in required:
            if key not in given:
                raise self.error(f"has no {key!r}")
        return given

    def length(self) -> int:
        if not isinstance(self.raw, list):
            raise self.expected("a list")
        return len(self.raw)

    def items(self) -> list["Value"]:
        return [Value(self.raw[i], self.source, self, i, i) for i in range(self.length())]

    def number(self) -> float:
        if type(self.raw) not in (int, float) or not abs(self.raw) < 1e308:
            raise self.expected("a finite number")
        return float(self.raw)

    def amount(self) -> float:
        if (value := self.number()) < 0:
            raise self.expected("0 or more")
        return value

    def limit(self, none: float = math.inf) -> float:
        """A number, or ``none`` for a null and for that infinity."""
        if self.raw is None:
            return none
        if type(self.raw) in (int, float) and abs(self.raw) > sys.float_info.max:
            if (self.raw > 0) == (none > 0):
                return none
        elif type(self.raw) in (int, float) and not math.isnan(self.raw):
            return float(self.raw)
        raise self.expected("a finite number, or null for no limit")

    def most(self) -> float:
        """An amount that may be infinite."""
        if (value := self.limit()) < 0:
            raise self.expected("0 or more")
        return value

    def amounts(self) -> Floats:
        """A matrix's row. It is converted at once, and entry by entry only to name a bad one."""
        with suppress(OverflowError):
            is_numeric = set(map(type, self.raw)) <= {int, float}
            if is_numeric and (values := np.array(self.raw, float)).min() >= 0:
                return values
        return np.array([entry.most() for entry in self.items()])

    def whole(self) -> int:
        if not self.amount().is_integer():
            raise self.expected("a whole number")
        return int(self.raw)

    def pair(self) -> list["Value"]:
        if not isinstance(self.raw, list) or len(self.raw) != 2:
            raise self.expected("a pair of numbers")
        return self.items()

    def text(self) -> str:
        """A string, or a number that serves as a name."""
        if type(self.raw) is float and math.isfinite(self.raw):
            return str(self.raw).removesuffix(".0")
        if type(self.raw) not in (str, int):
            raise self.expected("a string")
        return str(self.raw).encode(errors="replace").decode()  # lone surrogates cannot be printed

    def by_key(self) -> dict[str, "Value"]:
        """An object's values, by their keys as they are written."""
        if not isinstance(self.raw, _Pairs):
            raise self.expected("an object")
        members = [Value(raw, self.source, self, k, i) for i, (k, raw) in enumerate(self.raw)]
        uses = Counter(member.key for member in members)
        if repeated := [member for member in members if uses[member.key] > 1]:
            raise repeated[-1].error("is given more than once")
        return {str(member.key): member for member in members}

    def plain(self) -> Any:
        """Any value as dicts and lists. Keys keep their case."""
        if isinstance(self.raw, _Pairs):
            return {key: member.plain() for key, member in self.by_key().items()}
        if isinstance(self.raw, list):
            return [item.plain() for item in self.items()]
        return self.number() if isinstance(self.raw, float) else self.raw

    def expected(self, what: str) -> InputError:
        if isinstance(self.raw, _Pairs):
            found = "an object"
        elif isinstance(self.raw, list):
            found = f"a list of {len(self.raw)}"
        elif isinstance(self.raw, str):
            found = f"the string {quoted(self.raw)}"
        else:
            found = json.dumps(self.raw)[:30]
        return self.error(f"must be {what}, but is {found}")

    def error(self, cause: str) -> InputError:
        line = self.source.count("\n", 0, self._offset()) + 1
        return InputError(f"line {line}: {self._path() or 'the document'} {cause}")

    def _path(self) -> str:
        if self.parent is None:
            return ""
        step = f"[{self.key}]" if isinstance(self.key, int) else f".{self.key[:60]}"
        return (self.parent._path() + step).removeprefix(".")

    def _offset(self) -> int:
        """Finds the value in the source by skipping the keys and values before it."""
        if self.parent is None:
            return self._after_gap(0)
        offset = self._after_gap(self.parent._offset() + 1)
        for _ in range(self.position if isinstance(self.key, int) else 2 * self.position + 1):
            offset = self._after_gap(json.JSONDecoder().raw_decode(self.source, offset)[1])
        return offset

    def _after_gap(self, offset: int) -> int:
        gap = _GAP.match(self.source, offset)
        return gap.end() if gap else offset


def _loads(content: str) -> Any:
    return json.loads(content, object_pairs_hook=_Pairs)


def _blank_unless_string(match: re.Match[str]) -> str:
    """Keeps lines and columns where they are."""
    return match[0] if match[0].startswith('"') else re.sub(r"[^\n]", " ", match[0])
