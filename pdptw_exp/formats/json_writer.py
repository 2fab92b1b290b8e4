"""Writes the JSON format, a request or a matrix row to a line."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problem.instance import Instance, Request, Stop, VehicleType, euclidean
from .saving import save


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Writes JSON that reads back with the same hash. The file appears whole or not at all.

    A matrix is left out where it follows from the points, or is the same as the other.
    """
    chunks = (text.encode(errors="replace") for text in _document(instance))
    save(Path(path).expanduser(), chunks)


def _document(instance: Instance) -> Iterator[str]:
    lists: dict[str, Iterable[Any]] = {
        "fleet": map(_vehicle_type, instance.fleet),
        "requests": map(_request, instance.requests),
    }
    points = instance.locations
    if points is not None:
        lists["locations"] = map(_plain, points)
    if points is None or not np.array_equal(instance.distance, euclidean(points)):
        lists["distance"] = map(_plain, instance.distance)
    if not np.array_equal(instance.time, instance.distance):
        lists["time"] = map(_plain, instance.time)

    yield f'{{\n  "name": {json.dumps(instance.name, ensure_ascii=False)}'
    for key, items in lists.items():
        yield f',\n  "{key}": ['
        for index, item in enumerate(items):
            yield f"{',' if index else ''}\n    {json.dumps(item, ensure_ascii=False)}"
        yield "\n  ]"
    yield "\n}\n"


def _vehicle_type(vehicle: VehicleType) -> dict[str, Any]:
    keys = ("count", "capacity", "fixed_cost", "start", "end", "shift")
    return {key: _plain(getattr(vehicle, key)) for key in keys}


def _request(request: Request) -> dict[str, Any]:
    stops = {"pickup": _stop(request.pickup), "delivery": _stop(request.delivery)}
    return {"id": request.id, "load": _plain(request.load), **stops}


def _stop(stop: Stop) -> dict[str, Any]:
    values = {key: getattr(stop, key) for key in ("location", "window", "service", "number")}
    return {key: _plain(value) for key, value in values.items() if value is not None}


def _plain(values: ArrayLike) -> Any:
    """Python numbers, and integers if all are whole."""
    array = np.asarray(values, dtype=float)
    is_whole = np.all((array == np.floor(array)) & (np.abs(array) < 2**53))
    return (array.astype(np.int64) if is_whole else array).tolist()
