"""Builds dataclasses from plain config values, and says which key is wrong."""

import dataclasses
import inspect
import types
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from ..problem.errors import InputError

Built = TypeVar("Built")

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
    type(None): "null",
}


def construct(target: type[Built], values: Mapping[str, Any], prefix: str) -> Built:
    return target(**checked(target, values, prefix))


def checked(target: Any, values: Any, prefix: str) -> dict[str, Any]:
    """The values as the target's annotations want them, so that 1 and 1.0 are one option."""
    if not isinstance(values, Mapping):
        raise InputError(f"{prefix.rstrip('.')} must be a group of keys, not {values!r}")
    parameters = inspect.signature(target).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        refuse_unknown(values, parameters, prefix)
        for name, parameter in parameters.items():
            if parameter.default is parameter.empty and name not in values:
                raise InputError(f"{prefix}{name} needs a value")
    hints: dict[str, Any] = {}
    if dataclasses.is_dataclass(target):
        with suppress(NameError):  # an annotation that is imported only for type checkers
            hints = get_type_hints(target)
    return {key: _typed(value, hints.get(key), f"{prefix}{key}") for key, value in values.items()}


def refuse_unknown(keys: Collection[str], known: Collection[str], prefix: str) -> None:
    for key in keys:
        if key in known:
            continue
        if prefix == "instance." and key == "path":
            hint = "add instance=file"
        elif close := get_close_matches(str(key), list(known), n=1):
            hint = f"did you mean {prefix}{close[0]}?"
        else:
            hint = f"the keys there are {', '.join(known)}" if known else "it has no options"
        raise InputError(f"there is no key {prefix}{key}: {hint}")


def _typed(value: Any, hint: Any, key: str) -> Any:
    kinds = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)
    words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    plain = [kind for kind in kinds if get_origin(kind) is not Literal]
    if any(kind not in _KINDS for kind in plain) or type(value) in plain or value in words:
        return value
    is_number = type(value) in (int, float)
    with suppress(OverflowError):
        if is_number and float in plain:
            return float(value)
    if type(value) is float and int in plain and value.is_integer():
        return int(value)
    if (is_number or isinstance(value, str)) and (str in plain or Path in plain):
        return str(value) if str in plain else Path(str(value))
    wanted = " or ".join([*(_KINDS[kind] for kind in plain), *map(str, words)])
    raise InputError(f"{key} must be {wanted}, but is {'null' if value is None else repr(value)}")
