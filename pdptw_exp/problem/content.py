"""What an instance holds, read off its dataclass fields, so that a new field cannot be forgotten.

A field at its default is left out. Instances that do not use a new field thus keep their hash.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from .data import Data

_FIRST_RELEASE = {
    "Stop": ("location", "window", "service"),
    "VehicleType": ("count", "capacity", "fixed_cost", "start", "end", "shift"),
    "Request": ("id", "load", "pickup", "delivery"),
    "Instance": ("requests", "fleet", "distance", "time"),
}
"""These are hashed by position, defaults included, as the first release did. Never add to them."""


def stated_fields(part: Any) -> Iterator[tuple[str, Any]]:
    """The name and value of each field that is not at its default."""
    for field in fields(part):
        value = getattr(part, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if default is MISSING or isinstance(value, np.ndarray) or value != default:
            yield field.name, value


def content_hash(instance: Any) -> str:
    """A digest of the fields that count. Those marked ``compare=False`` do not."""
    requests, fleet, *matrices = _by_position(instance)
    listed = [[_request(each) for each in requests], [_numbers(each) for each in fleet]]
    digest = hashlib.sha256(json.dumps(listed + _by_name(instance)).encode())
    for matrix in matrices:
        digest.update((matrix + 0.0).astype("<f8", order="C", copy=False).data)
    return digest.hexdigest()[:16]


def _request(request: Any) -> list[Any]:
    name, load, pickup, delivery = _by_position(request)
    return [name, _flat([load]), _numbers(pickup), _numbers(delivery), *_by_name(request)]


def _numbers(part: Any) -> list[Any]:
    return _flat(_by_position(part)) + _by_name(part)


def _flat(values: list[Any]) -> list[Any]:
    groups = (each if isinstance(each, list) else [each] for each in map(_plain, values))
    return [number for group in groups for number in group]


def _positional(part: Any) -> tuple[str, ...]:
    known = (_FIRST_RELEASE.get(kind.__name__) for kind in type(part).__mro__)
    return next(filter(None, known), ())


def _by_position(part: Any) -> list[Any]:
    return [getattr(part, name) for name in _positional(part)]


def _by_name(part: Any) -> list[Any]:
    """The later fields that are in use, as one dict in a list; or an empty list."""
    later = {field.name for field in fields(part) if field.compare} - set(_positional(part))
    stated = {name: _plain(v) for name, v in stated_fields(part) if name in later} if later else {}
    return [dict(sorted(stated.items()))] if stated else []


def _plain(value: Any) -> Any:
    if isinstance(value, Data):
        return value.canonical()
    if is_dataclass(value):
        return _numbers(value)
    if isinstance(value, tuple | list | np.ndarray):
        return [_plain(item) for item in value]
    return (
        float(value) + 0.0 if isinstance(value, Real) else value
    )  # adding 0.0 turns -0.0 into 0.0
