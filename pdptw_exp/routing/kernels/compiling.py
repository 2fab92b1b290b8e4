"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import types

from .cache import use_cache


def _compiler(**options: object) -> Callable[[Callable[..., Any]], Any]:
    def compiled(function: Callable[..., Any]) -> Any:
        # Two savings of compile time, which would keep function values and literals from a plugin.
        is_ours = function.__module__.startswith("pdptw_exp.routing.")
        njit: Any = numba.njit  # its type hints do not know the _nrt option
        dispatcher = njit(error_model="numpy", no_cfunc_wrapper=is_ours, **options)(function)
        if is_ours and (typing := getattr(dispatcher, "get_call_template", None)):
            dispatcher.get_call_template = lambda given, named: typing(_widened(given), named)
        return use_cache(dispatcher)

    return compiled


def _widened(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Numba would compile a kernel again for each literal, and each width of an integer."""
    plain = map(types.unliteral, arguments)
    return tuple(types.int64 if each == types.int32 else each for each in plain)


# Without the GIL, a timer thread can raise the flag that stops a kernel.
kernel = _compiler(nogil=True)
# For kernels that allocate nothing: counting references to arrays would be most of their time.
hot_kernel = _compiler(nogil=True, _nrt=False)
# The same for those that only kernels may call. Their entry from Python is slow to compile.
inner_kernel = _compiler(_nrt=False, no_cpython_wrapper=True)
# For sums of products, which are vectorised only if their order may change.
vector_kernel = _compiler(nogil=True, _nrt=False, fastmath={"reassoc", "contract", "nsz"})
inlined = _compiler(inline="always", _nrt=False)
