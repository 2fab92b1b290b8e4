"""Lets a cached kernel call code that is compiled later, and read values of any type, by address.

Every such function takes five integers and returns a float.
"""

import ctypes
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

SIGNATURE = types.float64(*[types.int64] * 5)
PythonCallback = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 5)

_intrinsic: Any = intrinsic  # Numba's type hints do not know how an intrinsic is called
_BYTES = 1 << 14


@_intrinsic
def call(_: Any, address: Any, a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 5)
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(*[types.int64] * 6), generate


@_intrinsic
def address_of(_: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.ptrtoint(data, ir.IntType(64))

    return types.int64(array), generate


@_intrinsic
def pointer_to(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


class Pinned:
    """A number, an array or a tuple of those, at an ``address`` for as long as this lives."""

    def __init__(self, value: Any) -> None:
        self._value, self._memory = value, np.zeros(_BYTES, np.uint8)
        self.address = self._memory.ctypes.data
        _store(self.address, value)


def reader_of(kind: types.Type) -> Any:
    """A function by which kernels read a ``Pinned`` value of this Numba type."""

    @_intrinsic
    def read(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = context.get_value_type(kind).as_pointer()
            return builder.load(builder.inttoptr(arguments[0], pointer))

        return kind(types.int64), generate

    return read


@_intrinsic
def _write(_: Any, address: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if context.get_abi_sizeof(arguments[1].type) > _BYTES:
            raise TypeError("the tuple has too many members")
        builder.store(arguments[1], builder.inttoptr(arguments[0], arguments[1].type.as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, value), generate


# Without reference counts, the stored arrays have no owner that could be freed under them.
@numba.njit(_nrt=False)  # type: ignore[call-overload]
def _store(address: int, value: Any) -> None:
    _write(address, value)
