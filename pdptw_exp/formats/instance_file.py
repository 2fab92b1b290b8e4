"""Reads an instance file in the format that its content shows, and applies the options."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ..names import readable
from ..problem.errors import InputError
from ..problem.instance import Instance
from . import json_reader, li_lim, mixed_fleet, ropke_cordeau, sartori_buriol, vrplib
from .decoding import decoded, naming
from .draft import Draft, Options
from .json_text import is_json
from .keywords import keyword
from .nodes import below_column_names
from .tables.orders import instance_from
from .tables.sources import Source, is_workbook, looks_like_orders, sheets_from
from .text import Text
from .vroom import reader as vroom

_FORMATS = "JSON, Ropke-Cordeau, dial-a-ride, Li & Lim, Sartori-Buriol, VRPLIB or VROOM"


def read_instance(
    path: Source,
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
    widen: float | None = None,
    capacity_factor: float | None = None,
    ride_factor: float | None = None,
    depots: Sequence[Sequence[float]] | None = None,
    counts: Mapping[str | int, int] | None = None,
    fleet: Source | None = None,
    distance: Source | None = None,
    time: Source | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    encoding: str | None = None,
    rules: Mapping[str, Any] | None = None,
    config_dir: str | os.PathLike[str] | None = None,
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
    widen
        Is added to the close of each stop's window, where it has one.
    capacity_factor, ride_factor
        Multiply each capacity, and each ride limit.
    depots
        Points, as ``[[-5, -5], [5, 5]]``, to which the vehicles are dealt in turn.
    counts
        The count of some vehicle types, by id or by number from 0, as ``{"small van": 2}``.
    fleet, distance, time
        For a table of requests, the other tables: each a file or a DataFrame.
    columns
        Your own title for some columns of the tables, as ``{"pickup_earliest": "ready"}``.
    sheets
        Your own title for some sheets of a workbook, as ``{"time": "Minutes"}``.
    encoding
        That of text files which are not Unicode, as ``"cp1251"``. The default is Windows-1252.
    rules
        Rules to add to the file's, as ``{"fifo": {}}``: each with its options, or as an object.
        None takes a rule away.
    config_dir
        Your own configs, as for ``--config-dir``. From then on this process finds rules there.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    if config_dir is not None:  # plugins are found in a higher layer
        import_module("pdptw_exp.loading.catalogue").config_dirs(config_dir)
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
        rules=rules,
        widen=widen,
        capacity_factor=capacity_factor,
        ride_factor=ride_factor,
        depots=depots,
        counts=counts,
    )
    others = {"fleet": fleet, "distance": distance, "time": time}
    if not isinstance(path, str | os.PathLike):
        read = sheets_from(path, None, others, sheets or {}, encoding)
        return instance_from(read, columns or {}, options, "orders")
    asked = [key for key, given in others.items() if given is not None]
    asked += [key for key, given in (("columns", columns), ("sheets", sheets)) if given]
    with naming(file := Path(path).expanduser()):
        name = readable(file.stem)
        text = None if is_workbook(file) else decoded(file, encoding)
        if text is not None and is_json(text.content):
            if asked:
                raise InputError(
                    f"instance.{asked[0]} is for a table of requests, but this is JSON"
                )
            text.warn_if_guessed(file)
        if text is None or asked or looks_like_orders(text.content):
            read = sheets_from(file, text, others, sheets or {}, encoding)
            return instance_from(read, columns or {}, options, name)
        draft = _parse(text.content, speed)
        return options.apply(replace(draft, name=draft.name or name))


def _parse(content: str, speed: float | None) -> Draft:
    """By the format that the content shows. ``speed`` turns VROOM's costs into kilometres."""
    if is_json(content) and vroom.is_vroom(content):
        return vroom.parse(content, speed)
    if is_json(content) or '"requests":' in content:
        return json_reader.parse(content)
    text = Text(content)
    words = {keyword(line) for line in text.lines}
    if words & {"NODE_COORD_SECTION", "PICKUP_AND_DELIVERY_SECTION", "EDGE_WEIGHT_TYPE"}:
        return vrplib.parse(text)
    if "EDGES" in words or {"SIZE", "NODES"} <= words:
        return sartori_buriol.parse(text)
    lines = below_column_names(text.lines)
    if "ROUTE" in words and all(keyword(line) or "->" in line.text for line in lines):
        raise InputError("this is not an instance, but looks like a solution")
    if not lines:
        hint = " (is it cut off?)" if "NAME" in words else ""
        raise InputError(f"this is not a {_FORMATS} instance: it has no rows of numbers{hint}")

    header, rows = lines[0], below_column_names(lines[1:])
    if not rows:
        raise header.error("no rows follow this header: is the file cut off?")
    if keyword(rows[-1]) == "EOF":
        rows.pop()
    if mixed_fleet.is_mixed_fleet(header, rows):
        return mixed_fleet.parse(text, header, rows)
    if len(header.fields) == len(li_lim.HEADER):
        return li_lim.parse(text, header, rows)
    if len(header.fields) == len(ropke_cordeau.HEADER):
        return ropke_cordeau.parse(text, header, rows)
    raise header.error(
        f"this is not a {_FORMATS} instance: the first row of numbers has"
        f" {len(header.fields)} fields, where Li & Lim has 3 ({' '.join(li_lim.HEADER)})"
        f" and Ropke-Cordeau and dial-a-ride 5 ({' '.join(ropke_cordeau.HEADER)})"
    )
