"""``pdptw convert``: any readable instance as JSON."""

import argparse
import warnings
from pathlib import Path

from ..formats import write_instance
from ..formats.tables.account import accounts
from ..problem.errors import InputError
from ..problem.instance import FEATURES
from .instance_arguments import add_instance_arguments, instance_from


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="pdptw convert",
        description="Writes any readable instance as JSON that reads back with the same hash.",
    )
    add_instance_arguments(parser)
    parser.add_argument("out", metavar="OUT.json", type=Path, help="the file to write")
    arguments = parser.parse_args(argv)

    out = arguments.out.expanduser()
    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: the file to write must end in .json")
    with accounts() as read_as:
        instance = instance_from(arguments)
    for lines in read_as:
        print("\n".join(lines))
    if out.exists() and out.samefile(Path(arguments.instance).expanduser()):
        raise InputError(f"{out} is the instance itself: name another file to write")
    write_instance(instance, out)
    try:
        _ = instance.rule_set.plugins
    except InputError as error:  # the file is right all the same, for someone who has the rule
        warnings.warn(str(error), stacklevel=1)
    has = [feature for feature in FEATURES if feature in instance.features]
    has += [f"the rule {name}" for name in instance.rules]
    size = f"{len(instance.requests)} requests" + (f" with {', '.join(has)}" if has else "")
    print(f"wrote {out}: {instance.name}, {size}, hash {instance.hash}")
    return 0
