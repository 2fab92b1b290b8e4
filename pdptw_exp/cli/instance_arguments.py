"""The instance argument of ``check`` and ``convert``, with the options of ``instance=file``."""

import argparse

from ..formats import read_instance
from ..formats.draft import DOMINANT, LOADINGS, ROUNDINGS
from ..problem.errors import InputError
from ..problem.instance import Instance


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instance",
        metavar="INSTANCE",
        help="a table of orders, or a file in the JSON format, VROOM's or a benchmark's",
    )
    group = parser.add_argument_group(
        "instance options", "As the instance.* keys of `pdptw run`. The defaults are the format's."
    )
    group.add_argument("--requests", type=int, metavar="N", help="keep the first N requests")
    group.add_argument("--vehicles", type=int, metavar="N", help="the size of the fleet")
    group.add_argument(
        "--vehicle-cost",
        metavar="COST",
        help=f"a number, or {DOMINANT} (fewest vehicles first, then distance)",
    )
    group.add_argument("--rounding", choices=ROUNDINGS, help="of each distance and travel time")
    for option, meaning in (
        ("--max-ride", "the longest ride of each request; inf for none"),
        ("--max-duration", "the longest duration of each route; inf for none"),
    ):
        group.add_argument(option, type=float, metavar="TIME", help=meaning)
    group.add_argument(
        "--penalty", type=float, metavar="COST", help="for leaving a request out; inf forbids that"
    )
    group.add_argument("--loading", choices=LOADINGS, help="the order of deliveries")
    group.add_argument("--speed", type=float, metavar="KMH", help="if times follow from kilometres")
    for name in ("fleet", "distance", "time"):
        group.add_argument(
            f"--{name}", metavar="FILE", help=f"the {name} table beside a table of requests"
        )
    for name, example in (("column", "pickup_earliest=ready"), ("sheet", "time=minutes")):
        group.add_argument(
            f"--{name}",
            action="append",
            default=[],
            metavar="NAME=TITLE",
            help=f"your own title for a {name}, as {example}",
        )
    group.add_argument(
        "--encoding", metavar="NAME", help="of files that are not Unicode, as cp1251"
    )


def instance_from(arguments: argparse.Namespace) -> Instance:
    cost = arguments.vehicle_cost
    try:
        cost = cost if cost in (None, DOMINANT) else float(cost)
    except ValueError:
        raise InputError(f"--vehicle-cost must be a number or {DOMINANT}, not {cost!r}") from None
    return read_instance(
        arguments.instance,
        requests=arguments.requests,
        vehicles=arguments.vehicles,
        vehicle_cost=cost,
        rounding=arguments.rounding,
        max_ride=arguments.max_ride,
        max_duration=arguments.max_duration,
        penalty=arguments.penalty,
        loading=arguments.loading,
        speed=arguments.speed,
        fleet=arguments.fleet,
        distance=arguments.distance,
        time=arguments.time,
        columns=dict(pair.partition("=")[::2] for pair in arguments.column),
        sheets=dict(pair.partition("=")[::2] for pair in arguments.sheet),
        encoding=arguments.encoding,
    )
