"""The numbered rows that all benchmark formats share, and the requests that they make."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, pairwise

import numpy as np

from ..problem.instance import Request, Stop
from ..problem.network import Floats
from .column_names import columns_of
from .limits import MAX_REQUESTS, require_at_most
from .text import Line, Text, is_infinity


@dataclass(frozen=True)
class Node:
    """A depot or a stop. ``pickup`` and ``delivery`` number its partner, or are 0."""

    line: Line
    number: int
    point: tuple[float, float]
    load: float
    window: tuple[float, float]
    service: float
    pickup: int
    delivery: int


def below_column_names(lines: Sequence[Line]) -> list[Line]:
    return list(dropwhile(lambda line: not line.is_data, lines))


def read_nodes(text: Text, lines: Sequence[Line], columns: Sequence[str]) -> list[Node]:
    """The rows in the order of their numbers, which is the order of the locations."""
    lines = below_column_names(lines)
    require_at_most(MAX_REQUESTS, len(lines) // 2 - 1 + len(lines) % 2, "requests")
    columns = columns_of(text, lines[0], columns) if lines else columns
    nodes = [_node(text, line, columns) for line in lines]
    if len(nodes) > 2 and nodes[-1].number == nodes[0].number and repeats(nodes[-1], nodes[0]):
        nodes[-1] = replace(nodes[-1], number=max(node.number for node in nodes) + 1)
    nodes.sort(key=lambda node: node.number)
    for first, second in pairwise(nodes):
        if first.number == second.number:
            raise second.line.error(f"id {second.number} is also on line {first.line.number}")
    return nodes


def repeats(node: Node, depot: Node) -> bool:
    """Whether the row is the depot again, as the routes' end."""
    return node.point == depot.point and not (node.load or node.pickup or node.delivery)


def number_or_no_limit(text: Text, line: Line, row: dict[str, str], column: str) -> float:
    """Only the ends of a window may be infinite."""
    field = row[column]
    if column == "latest" and is_infinity(field):
        return math.inf
    if column == "earliest" and field.startswith("-") and is_infinity(field[1:]):
        return -math.inf
    return text.number(line, field, column)


def points_of(nodes: Sequence[Node]) -> Floats:
    return np.array([node.point for node in nodes])


def require_depot(node: Node) -> None:
    for what in ("load", "service", "pickup", "delivery"):
        if value := getattr(node, what):
            cause = f"id {node.number} is the depot, so its {what} must be 0, but is {value:g}"
            raise node.line.error(cause)


def paired_requests(nodes: Sequence[Node], depot: Node) -> tuple[Request, ...]:
    """The requests in the order of their pickups, each named by its pickup's number."""
    require_depot(depot)
    _refuse_grouped_horizon(nodes, depot)
    stops = {
        node.number: (node, Stop(location, node.window, node.service, node.number))
        for location, node in enumerate(nodes)
        if node is not depot
    }
    requests = []
    for node, stop in stops.values():
        if bool(node.pickup) == bool(node.delivery):
            raise node.line.error(
                f"stop {node.number} is unpaired: it must name either its pickup or its delivery,"
                f" but has {node.pickup} and {node.delivery}"
            )
        role, number = ("pickup", node.pickup) if node.pickup else ("delivery", node.delivery)
        unpaired = f"stop {node.number} is unpaired: its {role} is stop {number}"
        if number not in stops:
            hint = " (is the file cut off?)" if number > nodes[-1].number else ""
            raise node.line.error(f"{unpaired}, which is missing{hint}")
        partner, partner_stop = stops[number]
        if (partner.delivery if node.pickup else partner.pickup) != node.number:
            raise node.line.error(f"{unpaired}, but line {partner.line.number} does not name it")
        if node.delivery:
            _require_loads_cancel(node, partner)
            requests.append(Request(str(node.number), node.load, stop, partner_stop))
    return tuple(requests)


def paired_by_order(start: Node, pairs: Sequence[tuple[Node, Node]]) -> list[Node]:
    """The depot, the pickups and the deliveries, for formats whose rows name no partner."""
    pickups = [replace(pickup, delivery=delivery.number) for pickup, delivery in pairs]
    deliveries = [replace(delivery, pickup=pickup.number) for pickup, delivery in pairs]
    return [start, *pickups, *deliveries]


def refuse_cut_end_depot(text: Text, start: Node, end: Node) -> None:
    """For formats whose rows end with the window."""
    if text.ends_mid_line and end.window[1] < start.window[1]:
        raise end.line.error("the end depot closes before the first: is the file cut off?")


def shift_between(start: Node, end: Node) -> tuple[float, float]:
    """From the opening of the first depot's row to the close of the last."""
    opens, closes = start.window[0], end.window[1]
    if start.window[1] < closes or end.window[0] > opens:
        warnings.warn(
            f"the depots on lines {start.line.number} and {end.line.number} have windows that no"
            f" shift can state: vehicles may leave and return at any time from {opens:g} to"
            f" {closes:g}",
            stacklevel=1,
        )
    return opens, closes


def _refuse_grouped_horizon(nodes: Sequence[Node], depot: Node) -> None:
    """A point is a decimal mark, but a depot that closes at 1.236 most likely means 1236."""
    closes = depot.window[1]
    field = f"{closes:.3f}"
    is_too_soon = any(closes < node.window[0] for node in nodes)
    if 1 <= closes < 1000 and is_too_soon and field in depot.line.fields:
        raise depot.line.ambiguity(field, "latest")


def _require_loads_cancel(pickup: Node, delivery: Node) -> None:
    if pickup.load < 0:
        raise pickup.line.error(f"pickup {pickup.number} has the negative load {pickup.load:g}")
    if pickup.load != -delivery.load:
        raise pickup.line.error(
            f"the loads do not cancel: pickup {pickup.number} has {pickup.load:.15g}, and its"
            f" delivery {delivery.number} on line {delivery.line.number} has {delivery.load:.15g}"
        )


def _node(text: Text, line: Line, columns: Sequence[str]) -> Node:
    row = text.row(line, columns)
    number = text.whole(line, row["id"], "id")
    x, y, load = (text.number(line, row.get(name, "0"), name) for name in ("x", "y", "load"))
    earliest, latest = (number_or_no_limit(text, line, row, end) for end in ("earliest", "latest"))
    if earliest > latest:
        window = f"[{row['earliest']}, {row['latest']}]"
        raise line.error(f"the window {window} of id {number} closes before it opens")
    pickup, delivery = (text.whole(line, row.get(key, "0"), key) for key in ("pickup", "delivery"))
    service = text.amount(line, row["service"], "service")
    return Node(line, number, (x, y), load, (earliest, latest), service, pickup, delivery)
