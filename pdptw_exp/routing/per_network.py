"""Large tables that all vehicle types, directions and kernels share."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..problem.network import Floats, Network

_T = TypeVar("_T")


def once_per_network(table: Callable[[Network], _T]) -> Callable[[Network], _T]:
    """Keeps the result for as long as the network lives."""
    known: WeakKeyDictionary[Network, _T] = WeakKeyDictionary()

    @wraps(table)
    def cached(network: Network) -> _T:
        if network not in known:
            known[network] = table(network)
        return known[network]

    return cached


def for_kernels(matrix: np.ndarray, dtype: type | None = None) -> Any:
    """Numba compiles a kernel again for each layout. Only a matrix with another one is copied."""
    return np.require(matrix, dtype, ["C", "W"])


@once_per_network
def reversed_time(network: Network) -> Floats:
    return network.time.T.copy()


@once_per_network
def reversed_shortest(network: Network) -> Floats:
    return network.shortest.T.copy()
