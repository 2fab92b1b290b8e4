"""Opens an instance file, and applies the options to it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..names import readable
from ..problem.errors import InputError
from ..problem.instance import Instance
from . import recognise, tables
from .decoding import decoded, naming
from .draft import Options
from .json_text import is_json


def read_instance(
    path: tables.Source,
    *,
    requests: int | None = None,
    vehicles: int | None = None,
    vehicle_cost: float | str | None = None,
    rounding: str | None = None,
    max_ride: float | None = None,
    max_duration: float | None = None,
    penalty: float | None = None,
    loading: str | None = None,
    speed: float | None = None,
    fleet: tables.Source | None = None,
    distance: tables.Source | None = None,
    time: tables.Source | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Instance:
    """Reads a table of orders, or a file in the JSON format, VROOM's or a benchmark's.

    An option left at None follows the file and its format's convention.

    Parameters
    ----------
    path
        The file. A table of requests may be a DataFrame too.
    requests
        Keeps only the first so many requests.
    vehicles
        The size of the fleet.
    vehicle_cost
        The fixed cost of a vehicle, or ``"dominant"`` for fewest vehicles first, then distance.
    rounding
        ``"none"``, ``"round"`` or ``"trunc1"``, for each distance and travel time.
    max_ride, max_duration, penalty
        Each request's or vehicle's, in place of the file's. Infinity takes the rule away.
    loading
        ``"any"`` or ``"lifo"``.
    speed
        In km/h. Times are then the minutes that the distances, as kilometres, take.
    fleet, distance, time
        For a table of requests, the other tables: each a file or a DataFrame.
    columns
        Your own title for some columns of the tables, as ``{"pickup_earliest": "ready"}``.
    sheets
        Your own title for some sheets of a workbook, as ``{"time": "Minutes"}``.
    encoding
        That of text files which are not Unicode, as ``"cp1251"``. The default is Windows-1252.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    options = Options(
        requests,
        vehicles,
        vehicle_cost,
        rounding,
        max_ride=max_ride,
        max_duration=max_duration,
        penalty=penalty,
        loading=loading,
        speed=speed,
    )
    others = {"fleet": fleet, "distance": distance, "time": time}
    if not isinstance(path, str | os.PathLike):
        read = tables.sheets_from(path, None, others, sheets or {}, encoding)
        return tables.instance_from(read, columns or {}, options, "orders")
    asked = [key for key, given in others.items() if given is not None]
    asked += [key for key, given in (("columns", columns), ("sheets", sheets)) if given]
    with naming(file := Path(path).expanduser()):
        name, text = readable(file.stem), None
        if not tables.is_workbook(file):
            text = decoded(file, encoding)
        if text is not None and is_json(text.content):
            if asked:
                raise InputError(
                    f"instance.{asked[0]} is for a table of requests, but this is JSON"
                )
            text.warn_if_guessed(file)
        if text is None or asked or tables.looks_like_orders(text.content):
            read = tables.sheets_from(file, text, others, sheets or {}, encoding)
            return tables.instance_from(read, columns or {}, options, name)
        draft = recognise.parse(text.content, speed)
        return options.apply(replace(draft, name=draft.name or name))
