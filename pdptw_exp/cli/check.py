"""``pdptw check``: replays anyone's routes."""

import argparse
import io
import json
import sys
from dataclasses import asdict
from pathlib import Path

from ..formats.saving import save
from ..formats.solution import read_solution
from ..plotting import route_map, schedule_chart
from ..problem.check import Replay
from ..problem.errors import InputError
from ..problem.instance import Instance
from .instance_arguments import add_instance_arguments, instance_from

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    wanted = [(arguments.map, route_map), (arguments.schedule, schedule_chart)]
    pictures = [(path.expanduser(), draw) for path, draw in wanted if path]
    for path, _ in pictures:
        if path.suffix.lower() not in _PICTURE_SUFFIXES:
            raise InputError(f"{path}: a picture must end in {', '.join(_PICTURE_SUFFIXES)}")
    if arguments.map and arguments.map == arguments.schedule:
        raise InputError("--map and --schedule name the same file")

    instance = instance_from(arguments)
    solution = read_solution(arguments.solution, instance)
    replay = solution.replay(instance)
    for path, draw in pictures:
        picture, kind = io.BytesIO(), path.suffix[1:].lower()
        draw(instance, replay.schedules).savefig(picture, format=kind, dpi=150)
        save(path, [picture.getvalue()])
    for note in solution.notes:
        print(f"note: {note}", file=sys.stderr)
    print(_as_json(instance, replay) if arguments.json else _as_text(instance.name, replay))
    return 0 if replay.feasible else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw check",
        description="Replays routes on an instance, and lists each rule that they break.",
        epilog="Exit status: 0 if the routes are feasible, 1 if not, 2 for a bad command or file.",
    )
    add_instance_arguments(parser)
    add = parser.add_argument
    add(
        "solution",
        metavar="SOLUTION",
        help="a table of vehicle, request and action, such as schedule.csv; lines of '+ID -ID' or"
        " 'Route k : stops'; JSON lists of stops; a record.json; or VROOM's output",
    )
    add(
        "--json",
        action="store_true",
        help="print the verdict, the costs, the requests left out and the violations as JSON",
    )
    add("--map", type=Path, metavar="FILE", help="draw the routes (png, svg, pdf)")
    add("--schedule", type=Path, metavar="FILE", help="draw their time windows")
    return parser


def _as_json(instance: Instance, replay: Replay) -> str:
    keys = ["feasible", "vehicles", "distance", "objective"]
    keys += ["penalty", "unserved"] if "optional" in instance.features else []
    keys += ["rule_costs"] if instance.rules else []
    violations = [asdict(violation) for violation in replay.violations]
    verdict = {key: getattr(replay, key) for key in keys} | {"violations": violations}
    return json.dumps(verdict, indent=2)


def _as_text(name: str, replay: Replay) -> str:
    lines = [
        f"{name}: {'feasible' if replay.feasible else 'infeasible'}",
        f"vehicles    {replay.vehicles}",
        f"distance    {replay.distance:.4f}",
        *(f"rule cost   {cost:.4f} ({rule})" for rule, cost in replay.rule_costs.items()),
        f"objective   {replay.objective:.4f}",
    ]
    if replay.unserved:
        lines.insert(-1, f"penalty     {replay.penalty:.4f}")
        lines.append(f"unserved    {', '.join(replay.unserved)}")
    if replay.violations:
        lines.append(f"violations  {len(replay.violations)}")
    return "\n".join(lines + [f"  {violation.message}" for violation in replay.violations])
