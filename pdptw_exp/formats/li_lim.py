"""Li and Lim's format: fewest vehicles first, then unrounded distance."""

from collections.abc import Sequence

from ..problem.instance import VehicleType
from .column_names import columns_of
from .draft import DOMINANT, Draft
from .nodes import paired_requests, points_of, read_nodes, repeats, require_depot, shift_between
from .text import Line, Text

HEADER = ("vehicles", "capacity", "speed")
COLUMNS = ("id", "x", "y", "load", "earliest", "latest", "service", "pickup", "delivery")


def parse(text: Text, header: Line, rows: Sequence[Line]) -> Draft:
    fields = text.row(header, columns_of(text, header, HEADER))
    count = text.whole(header, fields["vehicles"], "the number of vehicles")
    capacity = text.limit(header, fields["capacity"], "capacity")
    # Some published files have 0, and time equals distance in them too.
    if text.number(header, fields["speed"], "speed") not in (0, 1):
        raise header.error(
            f"speed is {fields['speed']}, but time equals distance in the Li & Lim format:"
            " write 1, or give a time matrix in the JSON format"
        )
    nodes = read_nodes(text, rows, COLUMNS)
    start = nodes[0]
    end = nodes.pop() if len(nodes) > 1 and repeats(nodes[-1], start) else start
    require_depot(end)
    if len(nodes) == 1:
        raise start.line.error("no stop follows the depot: is the file cut off?")
    return Draft(
        requests=paired_requests(nodes, depot=start),
        fleet=(VehicleType(count, capacity, shift_between(start, end)),),
        points=points_of(nodes),
        vehicle_cost=DOMINANT,
    )
