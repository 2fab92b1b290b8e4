"""The JSON objects that an instance carries for its rules: their options, and free data."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, NoReturn

import numpy as np

from .errors import InputError

_DEEPEST = 50


class Data(dict[str, Any]):
    """A JSON object that is read-only, and can therefore be part of a frozen dataclass."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.canonical())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),), vars(self)

    def canonical(self) -> str:
        """The same text for any order of the keys, and for 1 as for 1.0."""
        return json.dumps(json.loads(json.dumps(self), parse_float=_number), sort_keys=True)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("an instance cannot be changed: use dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


class RuleOptions(Data):
    """The options of one rule, and the ``rule`` itself if it was given as an object."""

    rule: Any = None


class Rules(Data):
    """The ``RuleOptions`` of each rule, by its name."""


NO_DATA, NO_RULES = Data(), Rules()


def as_data(given: Any, what: str = "data") -> Data:
    if given is None or isinstance(given, Data):
        return given or NO_DATA
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be an object of names and values, not {given!r:.60}")
    return Data(_plain(given, what, 0))


def as_rules(given: Any) -> Rules:
    """Each value is a rule's options, or else the rule itself."""
    if given is None or isinstance(given, Rules):
        return given or NO_RULES
    if not isinstance(given, Mapping):
        example = '{"fifo": {}}'
        raise InputError(f"rules must give options by name, as in {example}, not {given!r:.60}")
    for name in given:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
            raise InputError(
                f"the rule {name!r:.60} must be named by its file in conf/rules/, as in 'fifo',"
                " and not by a path or a class"
            )
    return Rules((name, _options(name, each)) for name, each in sorted(given.items()))


def _fields_of(rule: Any) -> dict[str, Any]:
    if isinstance(rule, type):
        raise InputError(f"a rule must be an object, not a class: write {rule.__name__}()")
    options = {}
    for name in (
        [f.name for f in fields(rule)] if is_dataclass(rule) else getattr(rule, "__dict__", ())
    ):
        try:
            options[name] = _plain(getattr(rule, name), name, 0)
        except InputError:  # JSON cannot hold it
            options[name] = repr(getattr(rule, name))
    return options


def _options(name: str, given: Any) -> RuleOptions:
    if isinstance(given, RuleOptions):
        return given
    is_rule = hasattr(given, "violation")
    options = RuleOptions(as_data(_fields_of(given) if is_rule else given, f"rules.{name}"))
    options.rule = given if is_rule else None
    if '"_target_":' in json.dumps(options):
        raise InputError(f"rules.{name} has a _target_, but an instance never names code to import")
    return options


def _plain(value: Any, where: str, depth: int) -> Any:
    """A copy that JSON holds without loss."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if value is None or isinstance(value, int) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # a lone surrogate cannot be written
    if depth > _DEEPEST:
        raise InputError(f"{where:.60} is nested more than {_DEEPEST} levels deep")
    if isinstance(value, list | tuple):
        return [_plain(item, where, depth + 1) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {
            _plain(key, where, depth): _plain(item, f"{where}.{key}", depth + 1)
            for key, item in value.items()
        }
    raise InputError(
        f"{where} holds {value!r:.60}, but it may hold only finite numbers, text, true, false,"
        " null, lists, and objects with text for keys"
    )


def _number(text: str) -> float:
    return int(value) if (value := float(text)).is_integer() else value
