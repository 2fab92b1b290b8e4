"""Reads ``KEY=VALUE`` in Hydra's grammar, but takes names and paths as they were typed."""

import math
import os
import re
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString, ValueType
from hydra.errors import HydraException

from ...formats.scenario import as_key
from ...problem.errors import InputError

MAX_RUNS = 100_000
COMMAND_CHOICE, ARGV = "formulation=command", "formulation.argv"

_FILES = ("instance.fleet", "instance.distance", "instance.time", "start")
_COUNTS = "instance.counts."
_FOLDERS = "data_dir|output_dir"
_IN_A_PATH = rf"{_FOLDERS}|seed|[\w.]+[.:][^${{}}]*"
# Hydra's grammar refuses accents and brackets, would read a folder called 007 as the number 7, and
# takes every ${ for a reference. With each key go the references that it does expand.
_TEXT_KEYS = {
    **dict.fromkeys(("instance.path", *_FILES), _IN_A_PATH),
    "output_dir": "data_dir",
    "data_dir": "output_dir",
    "tracking.uri": _FOLDERS,
    "tracking.experiment": None,
}
_WORD = re.compile(r"""\s*(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")\s*|[^,\[\]]+""")
_SWEPT = ("tracking.experiment", *_FILES)


def as_typed(parser: OverridesParser, line: str, may_sweep: bool, in_file: bool = False) -> str:
    """The line as Hydra must get it. ``in_file`` keeps every reference, as a config file does."""
    key, equals, value = line.partition("=")
    name = key.lstrip("+")
    is_title = name.startswith(("instance.columns.", "instance.sheets."))
    if equals and is_title and not _is_hydras(parser, line, value):
        return f"{key}={quoted(escaped(value))}"
    if equals and name.startswith(_COUNTS):
        kind = name.removeprefix(_COUNTS)
        return f"{key.removesuffix(kind)}{_type_key(kind)}={value}"
    if name == ARGV and value != "null":
        return f"{key}={_as_words(value, in_file)}"
    if not equals or name not in _TEXT_KEYS or value == "null":
        return line
    if _is_hydras(parser, line, value):
        text = parser.parse_overrides([line])[0].value()
        if name != "tracking.experiment" or in_file or not isinstance(text, str):
            return line
        return f"{key}={quoted(escaped(text))}"
    # The commas of instance.path are settled later, by which files there are.
    is_list = may_sweep and name in _SWEPT and not os.path.lexists(value)
    texts = value.split(",") if is_list else [value]
    if not in_file:
        kept = None if os.path.lexists(value) else _TEXT_KEYS[name]
        texts = [escaped(text, kept) for text in texts]
    return f"{key}={','.join(map(quoted, texts))}"


def parse(parser: OverridesParser, line: str) -> Override:
    equals = "=" in line
    try:
        return parser.parse_overrides([line])[0]
    except HydraException as error:
        if not equals:
            raise InputError(f"{line!r} is not of the form KEY=VALUE") from None
        reason = str(error).partition("\nSee http")[0].strip().splitlines()[-1]
        if reason.strip() == "^":  # Hydra only points at it
            reason = "a key cannot hold an accent or a symbol, and a value with one needs quotes"
        raise InputError(f"cannot read {line!r}: {reason}") from None


def count_alternatives(override: Override) -> int:
    """Counts a range without listing it."""
    if not override.is_range_sweep():
        return len(alternatives(override))
    sweep: Any = override.value()
    if not sweep.step or not math.isfinite(steps := (sweep.stop - sweep.start) / sweep.step):
        raise InputError(f"{override.input_line} never ends")
    return max(math.ceil(steps), 1)  # an empty one is refused as it is listed


def refuse_too_many(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(
            f"this sweep has at least {runs:,} runs, and one command makes at most {MAX_RUNS:,}"
        )


def alternatives(override: Override) -> list[str]:
    """The override for each value of a sweep."""
    if not override.is_sweep_override():
        return [override.input_line or ""]
    if not override.is_discrete_sweep():
        raise InputError(f"{override.input_line}: sweep over a list, a range or a glob")
    key = override.get_key_element()
    lines = [f"{key}={value}" for value in override.sweep_string_iterator()]
    if override.value_type == ValueType.GLOB_CHOICE_SWEEP:
        lines = [line for line in lines if line != COMMAND_CHOICE]  # it needs a program
    if not lines:
        raise InputError(f"{override.input_line} matches nothing")
    return lines


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def escaped(value: Any, kept: str | None = None) -> Any:
    """Texts as OmegaConf reads them back unchanged, but for references that match ``kept``."""
    if isinstance(value, dict):
        return {key: escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [escaped(item) for item in value]
    if not isinstance(value, str):
        return value

    def escape(found: re.Match[str]) -> str:
        is_kept = kept and re.match(rf"(?:{kept})\}}", value[found.end() :])
        return found[1] * 2 + ("${" if is_kept else "\\${")

    return re.sub(r"(\\*)\$\{", escape, value)


def _type_key(name: str) -> str:
    """A vehicle type's id as Hydra's grammar takes it: 7.5t is _7_5t."""
    if re.fullmatch(r"0|[1-9][0-9]*|[A-Za-z_][\w-]*", name, re.ASCII):
        return name
    if not (key := as_key(name)) or not key.isascii():
        raise InputError(f"a key cannot hold {name!r}: give the type's number, as in {_COUNTS}0")
    return "_" * key[0].isdigit() + key


def _as_words(value: str, in_file: bool) -> str:
    """Quotes each word of a list, or Hydra would read {seed} as a mapping and 007 as a number."""

    def word(found: re.Match[str]) -> str:
        if (text := found[0].strip()).startswith(("'", '"')) or not text:
            return text
        return quoted(text if in_file else escaped(text, _IN_A_PATH))

    return _WORD.sub(word, value)


def _is_hydras(parser: OverridesParser, line: str, value: str) -> bool:
    """Whether the value uses Hydra's quotes or escapes. On Windows a backslash is no escape."""
    has_escape = "\\" in value and os.sep == "/" and not os.path.lexists(value)
    if not has_escape and not value.startswith(("'", '"', "choice(")):
        return False
    try:
        parser.parse_overrides([line])
    except HydraException:
        return False
    return True
