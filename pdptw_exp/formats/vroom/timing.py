"""Windows, service, setup and breaks, with the data for the rule ``timing``."""

import math
from collections.abc import Sequence
from typing import Any

from ...problem.instance import ALWAYS
from ..json_text import Value
from .keys import KeyReader, Keys
from .travel import Travel

_Window = tuple[float, float]


def window(value: Value, travel: Travel) -> _Window:
    opens, closes = map(travel.duration, value.pair())
    if opens > closes:
        raise value.error(f"{value.raw} closes before it opens")
    return opens, closes


def stop_times(
    step: Keys, travel: Travel, types: Sequence[str]
) -> tuple[_Window, float, dict[str, Any]]:
    """The hull of a step's windows, its shortest service, and the data that says the rest."""
    windows = _windows(step["time_windows"], travel) if "time_windows" in step else [ALWAYS]
    data: dict[str, Any] = {"windows": windows} if len(windows) > 1 else {}
    shortest = {}
    for key in ("setup", "service"):
        usual = travel.duration(step[key]) if key in step else 0.0
        given = step[f"{key}_per_type"].by_key() if f"{key}_per_type" in step else {}
        own = {name: travel.duration(value) for name, value in given.items()}
        by_type = {name: own.get(name, usual) for name in types}
        shortest[key] = min(by_type.values())
        if longer := {name: time for name, time in by_type.items() if time > shortest[key]}:
            data[f"{key}_per_type"] = longer
    if shortest["setup"]:
        data["setup"] = shortest["setup"]
    return (windows[0][0], max(closes for _, closes in windows)), shortest["service"], data


def breaks_of(
    value: Value, reader: KeyReader, travel: Travel, dimensions: int
) -> list[dict[str, Any]]:
    """In the order in which VROOM takes them, which is that of their first windows."""
    breaks = []
    for each in value.items():
        keys = reader.members(
            each, ["id"], ("time_windows", "service", "description"), ["max_load"]
        )
        name = keys["description"].text() if "description" in keys else ""
        data: dict[str, Any] = {"id": name or keys["id"].text()}
        if "time_windows" in keys:
            data["windows"] = _windows(keys["time_windows"], travel)
        data["duration"] = travel.duration(keys["service"]) if "service" in keys else 0.0
        if "max_load" in keys:
            if keys["max_load"].length() != dimensions:
                raise keys["max_load"].expected(f"a list of {dimensions}, like the capacity")
            data["max_load"] = [amount.amount() for amount in keys["max_load"].items()]
        breaks.append(data)
    return sorted(breaks, key=lambda data: data.get("windows", [(0.0, math.inf)])[0])


def _windows(value: Value, travel: Travel) -> list[_Window]:
    if not value.length() or not isinstance(value.raw[0], list):
        raise value.expected("a list of windows, as [[0, 3600]]")
    return sorted(window(each, travel) for each in value.items())
