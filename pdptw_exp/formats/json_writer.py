"""Writes the JSON format, a request or a matrix row to a line."""

import json
import os
from collections.abc import Iterator
from dataclasses import is_dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problem.content import stated_fields
from ..problem.data import Data
from ..problem.errors import InputError
from ..problem.instance import Instance, VehicleType, euclidean
from .geography import great_circle, looks_like_degrees, minutes_at
from .saving import save


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Writes JSON that reads back with the same hash. The file appears whole or not at all.

    A value at its default is left out. So is a matrix that follows from the points, or is the
    same as the other.

    Parameters
    ----------
    instance
        Any instance.
    path
        The file to write. Missing folders are made.
    """
    chunks = (text.encode(errors="replace") for text in document_of(instance))
    try:
        save(Path(path).expanduser(), chunks)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to write the instance") from None


def _stated(instance: Instance) -> dict[str, Any]:
    stated, points = dict(stated_fields(instance)), instance.locations
    distance, time, speed = instance.distance, instance.time, stated.pop("speed", None)
    if speed and np.array_equal(time, minutes_at(speed, distance)):
        del stated["time"]
        stated["speed"] = speed
    elif np.array_equal(time, distance):
        del stated["time"]
    if points is not None and instance.coordinates == "plane":
        if np.array_equal(distance, euclidean(points)):
            del stated["distance"]
        if "time" in stated or looks_like_degrees(points):
            stated["coordinates"] = "plane"  # said outright, it draws no warning
    elif (
        points is not None and "speed" in stated and np.array_equal(distance, great_circle(points))
    ):
        del stated["distance"]
    return stated


def document_of(instance: Instance) -> Iterator[str]:
    stated = _stated(instance)
    for position, (key, value) in enumerate(stated.items()):
        yield f'{"," if position else "{"}\n  "{key}": '
        if isinstance(value, tuple | np.ndarray):
            yield "["
            for index, item in enumerate(value):
                yield f"{',' if index else ''}\n    {_text(item)}"
            yield "\n  ]"
        else:
            yield _text(value)
    yield "\n}\n"


def _text(value: Any) -> str:
    return json.dumps(_written(value), ensure_ascii=False, allow_nan=False)


def _written(value: Any) -> Any:
    if is_dataclass(value):
        stated = dict(stated_fields(value))
        if isinstance(value, VehicleType) and "start" in stated:
            stated["end"] = value.end  # in a file, its default is the start
        return {
            key: dict(item) if key == "extra" else _written(item) for key, item in stated.items()
        }
    if isinstance(value, tuple) and not all(isinstance(item, Real) for item in value):
        return [_written(item) for item in value]
    return value if isinstance(value, str | bool | Data | None) else _plain(value)


def _plain(values: ArrayLike) -> Any:
    """Python numbers, and integers if all are whole. JSON has no infinity, so that is None."""
    array = np.asarray(values, dtype=float)
    if (is_infinite := np.isinf(array)).any():
        finite = np.array(_plain(np.where(is_infinite, 0, array)), dtype=object)
        return np.where(is_infinite, np.array(None), finite).tolist()
    is_whole = np.all((array == np.floor(array)) & (np.abs(array) < 2**53))
    return (array.astype(np.int64) if is_whole else array).tolist()
