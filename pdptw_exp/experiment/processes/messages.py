"""Pickles a child's messages so that reading them imports no plugin."""

import io
import pickle
import sys
from dataclasses import is_dataclass
from types import FunctionType
from typing import Any

_PROTOCOL = 5  # earlier ones would make read-only arrays writable
_SHARED = sys.stdlib_module_names | {"pdptw_exp", "numpy"}
_PLAIN: tuple[type, ...] = (int, float, tuple, list, dict)


def from_parent(message: Any) -> bytes:
    return pickle.dumps(message, _PROTOCOL)


def from_child(message: Any) -> bytes:
    _Pickler(packed := io.BytesIO(), _PROTOCOL).dump(message)
    return packed.getvalue()


class _Pickler(pickle.Pickler):
    """An object of a plugin's own class, such as a kind of ``Request``, goes as one of its base."""

    def reducer_override(self, value: Any) -> Any:
        if _is_shared(value if isinstance(value, type | FunctionType) else type(value)):
            return NotImplemented
        base = next(filter(_is_shared, type(value).__mro__))
        if is_dataclass(base):
            return object.__new__, (base,), vars(value)
        if isinstance(value, BaseException):
            return base, value.args
        if isinstance(value, str):
            return str, (str.__str__(value),)
        for kind in _PLAIN:
            if isinstance(value, kind):
                return kind, (kind(value),)
        return str, (repr(value),)


def _is_shared(kind: Any) -> bool:
    return str(kind.__module__).partition(".")[0] in _SHARED
