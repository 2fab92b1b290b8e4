"""The functions for scripts and notebooks. They run in this process, and store nothing."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .contracts import Backend, BranchingRule, CutFamily, Formulation, Limits, Method, Rule
from .experiment.job import Choice, build, has_option
from .formats.solution import in_brief, read_solution
from .loading.catalogue import DEFAULT_BRANCHING, AnyPath, config_dirs, configured, plugin_files
from .loading.reloading import forget_edited
from .problem.check import Replay, Schedule
from .problem.check import check as replay
from .problem.errors import InputError
from .problem.instance import Instance
from .problem.route import Route
from .solving.result import Result
from .solving.setup import GivenRoutes, Setup

if TYPE_CHECKING:
    from .verification.trial import Report


Routes = AnyPath | Result | Iterable[Route | Schedule]
_NAMES: dict[type, str] = {}


def plugin(group: str, name: str, /, *, config_dir: AnyPath | None = None, **options: Any) -> Any:
    """The plugin that ``GROUP=NAME`` chooses in a run, with these options in place of its file's.

    Parameters
    ----------
    group
        A config group, such as ``"formulation"``, ``"solver"`` or ``"instance"``.
    name
        A choice in it: the stem of a YAML file.
    config_dir
        Your own configs, as for ``--config-dir``. Files that you have edited are read again.
    **options
        The plugin's options. One that its file takes from another group is given by name.
        A solver's own go in ``options``, as in ``options={"presolve": "off"}``.
    """
    folders = config_dirs(config_dir)
    choice = Choice.of(group, name, configured(group, name, folders, options))
    if forget_edited(choice.modules(), folders[0].parent if folders else None):
        build.cache_clear()
    if group == "instance" and "rules" in options and not has_option(choice, "rules"):
        raise InputError(f"instance={name} takes no rules: add them with dataclasses.replace")
    _NAMES[type(built := build(choice))] = name
    return built


def generate(kind: str = "uniform", /, **options: Any) -> Instance:
    """A feasible random instance.

    Parameters
    ----------
    kind
        The generator: ``"uniform"`` or ``"clustered"``.
    **options
        Its ``instance.*`` keys, such as ``requests``, ``seed`` and ``rules``.
    """
    if "rules" in options and kind in plugin_files("instance"):
        rules = options.pop("rules")  # these may be objects or hold arrays, which no config can
        return replace(plugin("instance", kind, **options), rules=rules).load()
    return plugin("instance", kind, **options).load()


def solve(
    instance: Instance,
    formulation: str | Formulation | Method = "two_index_fmm",
    solver: str | Backend = "highs",
    *,
    limits: Limits | None = None,
    seed: int = 0,
    preprocess: bool = True,
    warm_start: bool | Routes = False,
    lp_bound: bool = True,
    cuts: str | CutFamily | Sequence[str | CutFamily] = (),
    branching: str | BranchingRule | None = None,
    log: AnyPath | None = None,
    mps: AnyPath | None = None,
    certificate: AnyPath | None = None,
) -> Result:
    """Solves an instance, and replays the routes before it believes them.

    Parameters
    ----------
    instance
        From ``read_instance`` or ``generate``, or made by hand.
    formulation, solver
        A plugin's name, or the plugin itself.
    limits
        On the time, the gap and the nodes. They are the solver's to keep: nothing is killed here.
    seed
        For the solver and the heuristic.
    preprocess
        Whether to tighten windows and remove arcs first.
    warm_start
        Feasible routes to start from, in any form that ``check`` takes. True starts from those of a
        short run of PyVRP.
    lp_bound
        Whether to solve the LP relaxation afterwards. It gets what is left of ``limits.time``, and
        a tenth of that limit on top.
    cuts, branching
        Cut families to separate beside the formulation's own, and the branching rule of
        ``set_partitioning``. Each is a plugin's name, or the plugin itself.
    log, mps
        A file to append the solver's log to, and one to write the model to.
    certificate
        A file to write a certificate to, which is then checked. It needs ``set_partitioning``.

    Raises
    ------
    InputError
        For a bad argument. An error inside a plugin is raised as it is.
    """
    from .solving.solve import solve as solve_with

    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not {instance!r}: read_instance reads a file")
    instance.rule_set.forget()
    for name, switch in (("preprocess", preprocess), ("lp_bound", lp_bound)):
        if not isinstance(switch, bool | np.bool_):  # the config's "none" would count as true
            raise InputError(f"{name} must be True or False, but is {switch!r}")
    start = None if isinstance(warm_start, bool | np.bool_) else _start(instance, warm_start)
    if not isinstance(limits, Limits | None):
        raise InputError(f"limits must be like Limits(time=10), but is {limits!r}")
    if mps is not None and Path(mps).suffix != ".mps":
        raise InputError(f"mps must name a file that ends in .mps, but is {str(mps)!r}")
    setup = Setup(
        _chosen("formulation", formulation),
        _chosen("solver", solver),
        start or plugin("heuristic", "pyvrp"),
        limits or Limits(),
        seed=seed,
        preprocess=preprocess,
        warm_start=bool(start or warm_start),
        lp_bound=lp_bound,
        log=_file_to_write(log),
        mps=_file_to_write(mps),
        certificate=_file_to_write(certificate),
        cuts=_families(cuts if isinstance(cuts, list | tuple) else [cuts]),
        branching=None
        if branching in (None, DEFAULT_BRANCHING)
        else _named("branching", branching),
    )
    return solve_with(instance, setup)


def check(instance: Instance, routes: Routes) -> Replay:
    """Replays routes, and lists each rule that they break.

    Parameters
    ----------
    instance
        The instance that the routes are for.
    routes
        A ``Result``, its routes, a list of ``Route``, or the path of a plan in any form that
        ``pdptw check`` reads.
    """
    instance.rule_set.forget()
    if isinstance(routes, str | PathLike):
        solution = read_solution(routes, instance)
        for note in solution.notes:
            warnings.warn(f"{routes}: {note}", stacklevel=2)
        return solution.replay(instance)
    return replay(instance, _routes(instance, routes))


def verify(
    formulation: str | Formulation | Method | CutFamily | BranchingRule | Rule,
    solvers: Sequence[str | Backend] = ("highs", "scip"),
    *,
    instances: int | Sequence[Instance] = 100,
    seconds: float = 20.0,
    kind: str | None = None,
) -> Report:
    """Tests a plugin on the hard cases, and against exhaustive search on random instances.

    Parameters
    ----------
    formulation, solvers
        Plugins, or their names. The first may also be a cut family, a branching rule or a rule.
    instances
        The number of tiny random instances, and twice that of those with 7 to 14 requests. For a
        rule, it may be a list of small instances to use instead, such as a failure's.
    seconds
        The time limit of each solve of a tiny instance.
    kind
        ``"cuts"``, ``"branching"`` or ``"rules"``, for a plugin that is several of these.
    """
    from .experiment.rules import load_rule
    from .verification.rule_trial import run_rule_trial
    from .verification.setups import setups_for
    from .verification.trial import run_trial

    backends = {
        solver if isinstance(solver, str) else type(solver).__name__: _chosen("solver", solver)
        for solver in ([solvers] if isinstance(solvers, str) else solvers)
    }
    kinds = {
        "formulation": Formulation | Method,
        "cuts": CutFamily,
        "branching": BranchingRule,
        "rules": Rule,
    }
    fitting = [
        group
        for group, protocol in kinds.items()
        if isinstance(formulation, protocol) or str(formulation) in plugin_files(group)
    ]
    if kind not in kinds and (kind or fitting[:2] == ["cuts", "branching"]):
        raise InputError(f"kind must say what to verify it as: one of {', '.join(kinds)}")
    kind = kind or [*fitting, "formulation"][0]
    name, chosen = _named(kind, formulation)
    tiny, tree = setups_for(kind, name, chosen, backends, plugin)
    if kind == "rules":
        return run_rule_trial(name, chosen, tiny, instances, seconds)
    if isinstance(instances, Sequence):
        raise InputError("instances must be a number: only a rule is verified on given ones")
    return run_trial(tiny, tree, instances, seconds, lambda name: load_rule(name, {}))


def _start(instance: Instance, routes: Routes) -> GivenRoutes:
    is_word = isinstance(routes, str) and not os.path.exists(os.path.expanduser(routes))
    if is_word or not isinstance(routes, Result | PathLike | Iterable):
        kinds = "True or False, a list of routes, a Result, or a file that exists"
        none = ", as are the routes of a solve that found none" if routes is None else ""
        raise InputError(f"warm_start must be {kinds}, but is {routes!r}{none}")
    try:
        replayed = check(instance, routes)
    except InputError as error:
        raise InputError(f"warm_start: {error}") from None
    if not replayed.feasible:
        raise InputError(f"warm_start: the routes are infeasible: {in_brief(replayed.violations)}")
    return GivenRoutes([route for route in _routes(instance, replayed.schedules) if route.nodes])


def _routes(instance: Instance, routes: Result | Iterable[Route | Schedule]) -> list[Route]:
    listed = routes.routes if isinstance(routes, Result) else routes
    if listed is None:
        raise InputError("there are no routes: the solve found none")
    places = {request.id: index for index, request in enumerate(instance.requests)}
    return [each if isinstance(each, Route) else _route(each, places) for each in listed]


def _chosen(group: str, choice: Any) -> Any:
    if isinstance(choice, type):
        raise InputError(f"the {group} must be an object, not a class: write {choice.__name__}()")
    return plugin(group, choice) if isinstance(choice, str) else choice


def _families(choices: Sequence[Any]) -> dict[str, Any]:
    """A second family of one name is counted as NAME_2, and so on."""
    families: dict[str, Any] = {}
    for name, family in (_named("cuts", choice) for choice in choices):
        free = chain([name], (f"{name}_{number}" for number in count(2)))
        families[next(each for each in free if each not in families)] = family
    return families


def _named(group: str, choice: Any) -> tuple[str, Any]:
    """A plugin that ``plugin`` made keeps its name. Any other object goes by its class."""
    chosen = _chosen(group, choice)
    return _NAMES.get(type(chosen), type(chosen).__name__), chosen


def _file_to_write(name: AnyPath | None) -> Path | None:
    if name is None:
        return None
    path = Path(name).expanduser()
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _route(schedule: Schedule, places: dict[str, int]) -> Route:
    if not isinstance(schedule, Schedule):
        raise InputError(f"a route must be a Route(vehicle_type, nodes), not {schedule!r}")
    nodes = []
    for visit in schedule.stops:
        if visit.request not in places:
            raise InputError(f"the instance has no request {visit.request!r}")
        nodes.append(places[visit.request] + len(places) * (visit.action == "delivery"))
    return Route(schedule.vehicle_type, tuple(nodes))
