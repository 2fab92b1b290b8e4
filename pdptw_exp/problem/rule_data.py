"""Reads the numbers that rules take from their options and from an instance's data."""

from numbers import Real
from typing import Any

import numpy as np

from .errors import InputError
from .instance import Instance
from .network import Floats


def amounts_by_type(instance: Instance, key: str, default: float | None) -> Floats:
    """Each vehicle type's ``data[key]``, which is zero or more, or else the default or NaN."""
    amounts = [vehicles.data.get(key) for vehicles in instance.fleet]
    for index, amount in enumerate([default, *amounts], start=-1):
        is_amount = isinstance(amount, Real) and not isinstance(amount, bool) and float(amount) >= 0
        if amount is not None and not is_amount:
            owner = "the option " if index < 0 else f"vehicle type {index}: data."
            raise InputError(f"{owner}{key} must be a number from 0, but is {amount!r:.60}")
    return np.array([default if amount is None else amount for amount in amounts], float)


def distances(instance: Instance, option: Any) -> Floats:
    """A rule's own matrix, for an instance whose ``distance`` holds costs; or else that."""
    if option is None:
        return instance.distance
    try:
        matrix = np.array(option, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.shape != instance.distance.shape or not (matrix >= 0).all():
        size = len(instance.distance)
        raise InputError(f"the option distance must be {size} rows of {size} numbers from 0")
    return matrix
