"""Two requests along a line, and variants. The best route is 0, 1, 2, 3, 4, 0, and costs 108."""

from dataclasses import replace

from pdptw_exp.problem.instance import Instance, Request, Stop, VehicleType, euclidean
from pdptw_exp.problem.route import Route

_POINTS = [[x, 0] for x in range(5)]
TINY = Instance(
    "tiny",
    (
        Request("a", 3, Stop(1, (0, 100), 1), Stop(2, (10, 20))),
        Request("b", 3, Stop(3, (0, 100)), Stop(4, (0, 100))),
    ),
    (VehicleType(2, 5, (0, 100), fixed_cost=100),),
    euclidean(_POINTS),
    euclidean(_POINTS),
    _POINTS,
)
BEST = [Route(0, (0, 2, 1, 3))]
APART = [Route(0, (0, 2)), Route(0, (1, 3))]
OVERLOADED = [Route(0, (0, 1, 2, 3))]


def with_request(**changes):
    return replace(TINY, requests=(replace(TINY.requests[0], **changes), TINY.requests[1]))


def with_fleet(**changes):
    return replace(TINY, fleet=(replace(TINY.fleet[0], **changes),))
