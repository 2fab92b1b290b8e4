"""The VRPLIB format as LKH-3 extends it: distance alone, with at most VEHICLES vehicles."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..problem.instance import VehicleType
from ..problem.network import Floats
from .draft import Draft
from .keywords import Keywords
from .nodes import Node, number_or_no_limit, paired_requests, read_nodes
from .text import Line, Text

_STOPS = "PICKUP_AND_DELIVERY_SECTION"
_COLUMNS = ("id", "load", "earliest", "latest", "service", "pickup", "delivery")
_POINTS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_REPEATS = {
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
    "SERVICE_TIME_SECTION": ("service",),
    "DEMAND_SECTION": ("load",),
}
_SECTIONS = (_STOPS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", *_POINTS, *_REPEATS)
_DURATIONS = ("VEHICLES_MAX_DURATION", "MAX_DURATION")
_KEYS = (
    *_DURATIONS,
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "SALESMEN", "CAPACITY", "SCALE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_ROUNDINGS = {
    "EXACT_2D": "none",
    "EUC_2D": "round",
    "FLOOR_2D": "floor",
    "CEIL_2D": "ceil",
    "EXPLICIT": "none",
}
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}


def parse(text: Text) -> Draft:
    file = Keywords(text, _KEYS, _SECTIONS)
    if "TYPE" in file:
        file.choice("TYPE", ["PDPTW"])
    size = file.size("DIMENSION")
    weights = file.choice("EDGE_WEIGHT_TYPE", _ROUNDINGS)
    if weights != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in file:
        cause = f"EDGE_WEIGHT_TYPE is {weights}, so these weights would be ignored: write EXPLICIT"
        raise file["EDGE_WEIGHT_SECTION"].line.error(cause)
    drawn = [section for section in _POINTS if section in file]
    point_sections = drawn if weights == "EXPLICIT" else _POINTS
    points = _table(file, point_sections[0], size, ("x", "y")) if point_sections else None
    distance = _matrix(file, size) if weights == "EXPLICIT" else None

    nodes = read_nodes(text, file.rows(_STOPS, size), _COLUMNS)
    _require_positions([(node.number, node.line) for node in nodes])
    nodes[0] = replace(nodes[0], number=1)
    _require_repeats_agree(file, nodes)
    depot = _depot(file, size)
    count = _vehicles(file)
    scale = _scale(file, weights)
    shift, capacity = nodes[depot].window, file.limit("CAPACITY")
    return Draft(
        requests=paired_requests(nodes, nodes[depot]),
        fleet=(VehicleType(count or 0, capacity, shift, 0.0, depot, depot, _max_duration(file)),),
        points=points,
        distance=distance,
        name=file.value("NAME"),
        has_fleet_limit=count is not None,
        rounding="round" if weights == "EXACT_2D" and "SCALE" in file else _ROUNDINGS[weights],
        scale=scale,
    )


def _vehicles(file: Keywords) -> int | None:
    counts = {file.whole(word) for word in ("VEHICLES", "SALESMEN") if word in file}
    if len(counts) > 1:
        raise file["SALESMEN"].line.error("SALESMEN means VEHICLES, but their numbers differ")
    return counts.pop() if counts else None


def _max_duration(file: Keywords) -> float:
    return min((file.limit(word) for word in _DURATIONS if word in file), default=math.inf)


def _scale(file: Keywords, weights: str) -> int:
    """LKH-3 multiplies distances by it before it rounds them, and windows and services too."""
    scale = file.whole("SCALE") if "SCALE" in file else 1
    if not scale:
        raise file["SCALE"].line.error("SCALE must be 1 or more, but is 0")
    if scale > 1 and weights in ("EXPLICIT", "CEIL_2D"):
        raise file["SCALE"].line.error(
            f"SCALE is ambiguous with {weights}, as it may apply to the windows alone:"
            " write the numbers as they are meant, and leave it out"
        )
    return scale


def _require_positions(numbered: Sequence[tuple[int, Line]]) -> None:
    """Ids count from 1, though some files give the first row a 0."""
    for position, (number, line) in enumerate(numbered, start=1):
        if max(number, 1) != position:
            raise line.error(f"ids count from 1, so expected {position}, but found {number}")


def _table(file: Keywords, section: str, size: int, columns: Sequence[str]) -> Floats:
    """The section's columns, in the order of its ids."""
    text, rows = file.text, []
    for line in file.rows(section, size):
        row = text.row(line, ("id", *columns))
        values = [number_or_no_limit(text, line, row, name) for name in columns]
        rows.append((text.whole(line, row["id"], "id"), line, values))
    rows.sort(key=lambda row: row[0])
    _require_positions([(number, line) for number, line, _ in rows])
    return np.array([values for _, _, values in rows])


def _require_repeats_agree(file: Keywords, nodes: Sequence[Node]) -> None:
    for section, columns in _REPEATS.items():
        if section not in file:
            continue
        for node, values in zip(nodes, _table(file, section, len(nodes), columns), strict=True):
            own = {"earliest": node.window[0], "latest": node.window[1]}
            own |= {"service": node.service, "load": node.load}
            if [own[name] for name in columns] != values.tolist():
                raise node.line.error(f"id {node.number} has other values in {section}")


def _matrix(file: Keywords, size: int) -> Floats:
    shape = "FULL_MATRIX"
    if "EDGE_WEIGHT_FORMAT" in file:
        shape = file.choice("EDGE_WEIGHT_FORMAT", [shape, *_TRIANGLES])
    if shape == "FULL_MATRIX":
        return file.amounts("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
    indices, offset = _TRIANGLES[shape]
    values = file.amounts("EDGE_WEIGHT_SECTION", size * (size + 1) // 2 - size * abs(offset))
    rows, columns = indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _depot(file: Keywords, size: int) -> int:
    """The depot's location."""
    if "DEPOT_SECTION" not in file:
        return 0
    section = file["DEPOT_SECTION"]
    numbers = [
        file.text.number(line, field, "the depot") for line in section.rows for field in line.fields
    ]
    depots = [number for number in numbers if number != -1]
    if len(depots) != 1 or depots[0] not in range(size + 1):
        raise section.line.error(
            f"DEPOT_SECTION must name one id from 1 to {size} (several depots need the JSON format)"
        )
    return max(int(depots[0]), 1) - 1
