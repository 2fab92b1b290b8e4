"""``pdptw plugins``: lists plugins, starts one, or verifies one."""

from __future__ import annotations

import argparse
import inspect
import json
import math
import shlex
import sys
import textwrap
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omegaconf import OmegaConf

from ..api import plugin
from ..console.progress import counting
from ..contracts import Backend, SolverHooks
from ..experiment.job import described
from ..experiment.rules import load_rule
from ..formats import read_instance, write_instance
from ..loading.catalogue import config_dirs, plugin_files, plugin_groups, read_config
from ..loading.hooks import hooks_of
from ..problem.check import check
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..verification.starter import KINDS, write_starter

if TYPE_CHECKING:
    from ..verification.trial import Failure, Report

_VERIFIED = (*KINDS, "solver")
_TESTED_HOOKS = ("violation", "cost", "narrow", "resource", "rows", "schedule")


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="pdptw plugins", description="Lists plugins, starts one, or verifies one."
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, action: Any, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        added.set_defaults(action=action)
        return added

    listing = command("list", _list, "show each plugin with its options")
    new = command("new", _new, "write a working plugin, its config and a test")
    new.add_argument("name", metavar="NAME", help="the plugin's name, and its module's")
    new.add_argument("folder", metavar="DIR", type=Path, help="where to write; made if missing")
    new.add_argument("--kind", choices=KINDS, default="formulation", help="default: formulation")
    new.add_argument("--lazy", action="store_true", help="a model with lazy rows")
    verify = command("verify", _verify, "hold a plugin to the hard cases and to exhaustive search")
    verify.add_argument("name", metavar="NAME", help="a formulation, solver, cut family or rule")
    for each in (listing, verify):
        each.add_argument("--config-dir", metavar="DIR", help="your own configs, as in DIR/conf")
    option = verify.add_argument
    option("--kind", choices=_VERIFIED, help="for a name that two kinds of plugin have")
    option("--set", metavar="KEY=VALUE", action="append", default=[], help="set one of its options")
    option("--instances", metavar="N", type=int, default=100, help="random ones (default 100)")
    option("--seconds", metavar="S", type=float, default=20, help="for each solve (default 20)")
    option("--out", metavar="DIR", type=Path, default="outputs", help="for a counterexample")
    option("--on", metavar="FILE", help="try a rule on this small instance alone")
    arguments = parser.parse_args(argv)
    return arguments.action(arguments)


def _list(arguments: argparse.Namespace) -> int:
    folders = config_dirs(arguments.config_dir)
    for group, choices in {
        group: plugin_files(group, folders) for group in plugin_groups(folders)
    }.items():
        print(group)
        for name, path in choices.items():
            summary, options = _description(path)
            print(f"  {name:17} {summary}".rstrip())
            if options:
                print(f"  {'':17}   {options}")
    return 0


def _description(path: Path) -> tuple[str, str]:
    """The first line of a plugin's docstring, and its options. A broken one says why."""
    try:
        written = read_config(path)
        module, _, attribute = written.pop("_target_").rpartition(".")
        target = getattr(import_module(module), attribute)
        parameters = inspect.signature(target).parameters.values()
    except (Exception, SystemExit) as error:
        return f"BROKEN: {described(error)}", ""
    plain = bool | int | float | str | None
    options = {p.name: p.default for p in parameters if isinstance(p.default, plain)} | written
    shown = (f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in options.items())
    summary = (target.__doc__ or "").strip().partition("\n")[0].replace("``", "")
    return "" if summary.startswith(f"{attribute}(") else summary, " ".join(shown)


def _new(arguments: argparse.Namespace) -> int:
    name, folder = arguments.name, arguments.folder.expanduser()
    for path in write_starter(name, folder, arguments.lazy, arguments.kind):
        print(f"wrote {path}")
    config = _config_argument(folder / "conf")
    print(f"Verify it:  pdptw plugins verify {name}{config}")
    host = "" if arguments.kind == "formulation" else " formulation=set_partitioning"
    is_rule = arguments.kind == "rules"
    key = f"'+instance.rules.{name}={{}}'" if is_rule else f"{arguments.kind}={name}"
    print(f"Run it:     pdptw run{config}{host} {key}")
    return 0


def _verify(arguments: argparse.Namespace) -> int:
    name, folders = arguments.name, config_dirs(arguments.config_dir)
    group = _group_of(name, folders, arguments.kind)
    if group == "rules":
        return _verify_rule(arguments)
    if arguments.on:
        raise InputError(f"--on is for a rule, but {name} is a choice of {group}")
    prefix = f"cuts.{name}." if group == "cuts" else f"{group}."
    options = _options(arguments.set, prefix)
    chosen = plugin(group, name, config_dir=arguments.config_dir, **options)
    if group == "solver":
        kind, tried, backends = "formulation", plugin("formulation", "three_index"), {name: chosen}
        keys = "formulation=three_index"
    else:
        kind, tried, backends = group, chosen, _both_solvers()
        keys = f"{group}={name}"
    report = _trial(kind, name, tried, backends, arguments)
    if group == "solver" and report.passed and hooks_of(chosen, SolverHooks).takes_callbacks:
        _show_tally(name, report)
        name, keys = f"{name}-callbacks", "formulation=branch_and_cut formulation.upper_bound=false"
        tried = plugin("formulation", "branch_and_cut", upper_bound=False)
        report = _trial(kind, name, tried, backends, arguments)
    if report.failure is None:
        _show_tally(name, report)
    else:
        for key, value in options.items():
            key = key if key in plugin_groups(folders) and key not in KINDS else prefix + key
            keys += " " + shlex.quote(f"{key}={value}")
        _show_failure(name, report.failure, arguments, f" {keys}")
    return 0 if report.passed else 1


def _verify_rule(arguments: argparse.Namespace) -> int:
    name, given = arguments.name, arguments.on and read_instance(arguments.on)
    options = dict(given.rules.get(name, {})) if given else {}
    options |= _options([line.lstrip("+") for line in arguments.set], f"instance.rules.{name}.")
    rule = plugin("rules", name, config_dir=arguments.config_dir, **options)
    report = _trial("rules", name, rule, _both_solvers(), arguments, given)
    if report.failure is None:
        hooks = [hook for hook in _TESTED_HOOKS if getattr(rule, hook, None)]
        print(
            f"Tested: {', '.join(hooks)}. Instances: {report.instances}."
            f" The rule changed the optimum of {report.binding}."
        )
        report.steps.clear()  # these are the methods', and say nothing of the rule
        _show_tally(name, report)
    else:
        _show_failure(name, report.failure, arguments)
    return 0 if report.passed else 1


def _both_solvers() -> dict[str, Backend]:
    return {name: plugin("solver", name) for name in ("highs", "scip")}


def _group_of(name: str, folders: list[Path], kind: str | None) -> str:
    """The user's own plugin comes before a built-in one of another kind."""
    choices = {group: plugin_files(group, folders) for group in ([kind] if kind else _VERIFIED)}
    found = [group for group in choices if name in choices[group]]
    found = [group for group in found if name not in plugin_files(group)] or found
    if not found:
        known = "; ".join(f"{group}: {', '.join(names)}" for group, names in choices.items())
        hint = "" if folders else "; or give --config-dir"
        raise InputError(f"there is no {kind or 'plugin'} {name!r}: choose from {known}{hint}")
    if len(found) > 1 and found != ["formulation", "solver"]:
        raise InputError(f"{name} names several plugins: add --kind {' or --kind '.join(found)}")
    return found[0]


def _options(lines: list[str], prefix: str) -> dict[str, Any]:
    for line in lines:
        if "=" not in line:
            raise InputError(f"--set needs KEY=VALUE, not {line!r}")
    try:
        given = OmegaConf.from_dotlist([line.removeprefix(prefix) for line in lines])
    except Exception as error:
        raise InputError(f"--set: {' '.join(str(error).split())}") from None
    options: Any = OmegaConf.to_container(given)
    return options


def _trial(
    kind: str,
    name: str,
    tried: Any,
    backends: dict[str, Backend],
    arguments: argparse.Namespace,
    given: Instance | None = None,
) -> Report:
    from ..verification.rule_trial import run_rule_trial
    from ..verification.setups import setups_for
    from ..verification.trial import run_trial

    def track(instances: list[Instance]) -> Iterable[Instance]:
        print(f"Verifying {name} on {len(instances)} instances.", file=sys.stderr, flush=True)
        return steps.track(instances, len(instances))

    with counting(f"Verifying {name}") as steps:
        tiny, tree = setups_for(kind, name, tried, backends, plugin)
        count, seconds = arguments.instances, arguments.seconds
        if kind == "rules":
            return run_rule_trial(name, tried, tiny, [given] if given else count, seconds, track)
        return run_trial(tiny, tree, count, seconds, lambda rule: load_rule(rule, {}), track)


def _show_tally(name: str, report: Report) -> None:
    outcome = "passed" if report.passed else f"FAILED: {report.never_ran}"
    counts = f"{report.right} right, {report.unproven} unproven, {report.declined.total()} declined"
    print(f"{name} {outcome}. Solves: {counts}, none wrong.")
    if steps := ", ".join(f"{step}={count}" for step, count in sorted(report.steps.items())):
        print(textwrap.fill(f"Solves that used each step: {steps}", 100, subsequent_indent="  "))
    if report.declined:
        print(f"Most often declined because {report.declined.most_common(1)[0][0]}")
    for note in report.notes:
        print(f"Note: {note}.")


def _show_failure(
    name: str, failure: Failure, arguments: argparse.Namespace, keys: str = ""
) -> None:
    from ..verification.arbitrary_rules import ARBITRARY_RULES

    path = arguments.out.expanduser() / f"{name}-counterexample.json"
    config = _config_argument(arguments.config_dir)
    write_instance(failure.instance, path)
    print(f"{name} FAILED: {failure.message}")
    size = len(failure.instance.requests)
    print(f"Smallest instance that shows it, shrunk from {failure.origin} (requests: {size}):")
    print(f"  {path}")
    if not failure.settings:
        again = f"{name} --kind rules{config} --on {shlex.quote(str(path))}"
        print(f"Try it again:  pdptw plugins verify {again}")
        return
    if failure.optimum == math.inf:
        print("It is infeasible.")
    else:
        print(f"Its optimum is {failure.optimum:.6f}:")
    for schedule in check(failure.instance, failure.routes).schedules:
        stops = ", ".join(f"{visit.action} {visit.request}" for visit in schedule.stops)
        print(f"  vehicle type {schedule.vehicle_type}: {stops}")
    for rule in ARBITRARY_RULES.keys() & failure.instance.rules:
        kind = type(ARBITRARY_RULES[rule])
        print(
            f"Its rule is made for verifying. To use it, write rules/{rule}.yaml in --config-dir:"
        )
        print(f"  _target_: {kind.__module__}.{kind.__name__}")
    source = shlex.quote(f'instance.path="{path}"')
    print(f"Run it:  pdptw run{config}{keys} {failure.settings} instance=file {source}")


def _config_argument(folder: Path | str | None) -> str:
    return "" if folder is None else f" --config-dir {shlex.quote(str(folder))}"
