"""The instance argument that several commands share, with the options of ``instance=file``."""

import argparse
import json
from contextlib import suppress
from inspect import signature
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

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
    add = group.add_argument
    add("--requests", type=int, metavar="N", help="keep the first N requests")
    add("--vehicles", type=int, metavar="N", help="the size of the fleet")
    meaning = f"a number, or {DOMINANT} (fewest vehicles first, then distance)"
    add("--vehicle-cost", metavar="COST", help=meaning)
    add("--rounding", choices=ROUNDINGS, help="of each distance and travel time")
    for option, unit, meaning in (
        ("--max-ride", "TIME", "the longest ride of each request; inf for none"),
        ("--max-duration", "TIME", "the longest duration of each route; inf for none"),
        ("--penalty", "COST", "for leaving a request out; inf forbids that"),
        ("--widen", "TIME", "add this to the close of each stop's window"),
        ("--capacity-factor", "FACTOR", "multiply each capacity"),
        ("--ride-factor", "FACTOR", "multiply each ride limit"),
    ):
        add(option, type=float, metavar=unit, help=meaning)
    add("--depots", metavar="[[X,Y],...]", help="deal the vehicles in turn to these depots")
    meaning = "the count of one vehicle type, by its id or its number"
    add("--count", action="append", dest="counts", default=[], metavar="ID=N", help=meaning)
    add("--loading", choices=LOADINGS, help="the order of deliveries")
    add("--speed", type=float, metavar="KMH", help="if times follow from kilometres")
    for name in ("fleet", "distance", "time"):
        add(f"--{name}", metavar="FILE", help=f"the {name} table beside a table of requests")
    for name, example in (("column", "pickup_earliest=ready"), ("sheet", "time=minutes")):
        add(
            f"--{name}",
            action="append",
            dest=f"{name}s",
            default=[],
            metavar="NAME=TITLE",
            help=f"your own title for a {name}, as {example}",
        )
    add("--encoding", metavar="NAME", help="of files that are not Unicode, as cp1251")
    meaning = "add a rule, as fifo or route_limits.max_stops=6"
    add("--rule", action="append", dest="rules", metavar="NAME[.OPTION=VALUE]", help=meaning)
    add("-cd", "--config-dir", metavar="DIR", help="your own configs, for the rules in DIR/rules")


def instance_from(arguments: argparse.Namespace) -> Instance:
    cost = arguments.vehicle_cost
    try:
        cost = cost if cost in (None, DOMINANT) else float(cost)
    except ValueError:
        raise InputError(f"--vehicle-cost must be a number or {DOMINANT}, not {cost!r}") from None
    names = list(signature(read_instance).parameters)[1:]  # each has an argument above
    options: dict[str, Any] = {name: getattr(arguments, name) for name in names}
    for name in ("columns", "sheets"):
        options[name] = dict(pair.partition("=")[::2] for pair in options[name])
    options["vehicle_cost"] = cost
    counts = (pair.rpartition("=")[::2] for pair in options["counts"])
    options["counts"] = {name: int(n) if n.isdecimal() else n for name, n in counts}
    if arguments.depots is not None:
        with suppress(ValueError):  # read_instance says what the text should be
            options["depots"] = json.loads(arguments.depots)
    options["rules"] = _rules(options["rules"] or [])
    return read_instance(arguments.instance, **options)


def _rules(given: list[str]) -> Any:
    rules = OmegaConf.create()
    for text in given:
        try:
            rules.merge_with_dotlist([text if "=" in text else f"{text}={{}}"])
        except (OmegaConfBaseException, YAMLError, LookupError, ValueError):
            raise InputError(
                f"cannot read --rule {text}: write NAME or NAME.OPTION=VALUE"
            ) from None
    return OmegaConf.to_container(rules)
