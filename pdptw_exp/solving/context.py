"""The context that methods are given: see ``contracts.Context``."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from typing import Any

import cvxpy as cp
from numpy.typing import ArrayLike

from ..certificates.proof import Proof
from ..contracts import OPTIMALITY_TOLERANCE, Answer, CutFamily, Task
from ..contracts.context import Handover
from ..loading.hooks import unsupported
from ..modelling.compile import Compiled, compile_problem
from ..problem.check import Replay, check
from ..problem.costs import Costs, moderate_costs
from ..problem.cut import Cut
from ..problem.grouping import Grouping
from ..problem.instance import Instance
from ..problem.network import Bools, Floats, Network
from ..problem.route import Route
from .certifying import unchecked
from .clock import Clock
from .ledger import Ledger
from .network_replay import is_near_miss, lost_route
from .result import Result
from .search_plugins import CutPool, candidates_of
from .setup import GivenRoutes, Listener, Setup, nameless

FAILED_REPLAY = "the routes failed the replay"
_HEURISTIC_SHARE = 0.25
_SECONDS_TO_TEST_CUTS = 1.0


class RunContext:
    def __init__(self, instance: Instance, setup: Setup, listener: Listener | None) -> None:
        self._clock = Clock()
        with self.stage("preprocess"):
            self._grouping = Grouping(instance, setup.groups_vehicles)
            costs = moderate_costs(self._grouping.instance.closed)
        if setup.certificate and (costs.tiers or costs.unit >= 1):
            costs = Costs(instance.closed)  # duals for lowered costs would prove too little
        self.cost_unit = costs.unit
        self.proof: Proof | None = None
        self.instance = nameless(costs.instance)
        self.handover = Handover(nameless(instance), setup.original, setup.folder, setup.log)
        self._given = None if costs.instance is instance.closed else instance
        self._network: Network | None = None
        self._admitted: set[Route] = set()
        self._cuts = CutPool()
        self.seed = setup.seed
        self.limits = setup.limits
        self.routes: Sequence[Route] | None = None
        self.ledger = Ledger(costs)
        self._setup = setup
        self._listener = listener
        self._next_mark = 0.0
        self._marked_bound = -math.inf
        self._telling_seconds = 0.0
        self._last_compiled: tuple[cp.Problem, Compiled] | None = None

    @property
    def objective(self) -> float:
        return self.ledger.objective

    def use(self, network: Network) -> None:
        self._network = network
        self.ledger.parts.use(network)

    def remaining(self) -> float:
        return max(self.limits.time - self._clock.elapsed(), 0.0)

    def nodes_left(self) -> int | None:
        if self.limits.nodes is None:
            return None
        return max(int(self.limits.nodes - self.ledger.figures.get("nodes", 0)), 0)

    def is_closed(self) -> bool:
        if self.objective == math.inf:
            return self.ledger.bound == math.inf
        tolerance = OPTIMALITY_TOLERANCE / (2 if self.proof else 1)  # the checker rounds down
        allowed = max(tolerance, self.limits.gap * self.objective)
        return self.objective - self.ledger.bound <= allowed

    def report_routes(self, routes: Sequence[Route]) -> bool:
        routes = tuple(route for route in routes if route.nodes)
        replay = self._replay(routes)
        if not replay.feasible:
            self.log(f"a solution failed the replay: {replay.violations[0].message}")
        elif replay.objective < self.objective:
            self.routes, self.ledger.best = routes, replay
            self.ledger.solution = self._as_given(replay, routes)
            self.publish()
        return replay.feasible

    def report_bound(self, bound: float) -> None:
        if bound > self.ledger.bound:
            self.ledger.bound = max(float(bound), 0.0)
            # Solvers raise their bound thousands of times; a curve needs a few hundred points.
            if self._clock.elapsed() >= self._next_mark or bound > self._marked_bound * 1.001:
                self.publish()
            else:
                self._tell()

    def report_root(self) -> None:
        if self.ledger.root_seconds is None:
            self.ledger.root_bound = self.ledger.bound
            self.ledger.root_seconds = self._clock.elapsed()
            self.publish()

    def report_vehicles_bound(self, vehicles: int) -> None:
        if vehicles > self.ledger.parts.vehicles:
            self.ledger.parts.vehicles = int(vehicles)
            self.publish()

    def report_distance_bound(self, vehicles: int, distance: float) -> None:
        distances = self.ledger.parts.distances
        if distance > distances.get(vehicles, -math.inf):
            distances[vehicles] = float(distance)
            if self._clock.elapsed() >= self._next_mark:
                self.publish()
            else:
                self._tell()

    def is_near_miss(self, routes: Sequence[Route]) -> bool:
        return self._network is not None and is_near_miss(self.instance, self._network, routes)

    def reject(self, routes: Sequence[Route]) -> None:
        faults = "; ".join(fault.message for fault in check(self.instance, routes).violations[:3])
        if self.is_near_miss(routes):
            self.ledger.obstacle = (
                f"the best routes miss a limit too narrowly for the method, given the range of"
                f" the instance's numbers: {faults}"
            )
        else:
            self.ledger.fault = f"{FAILED_REPLAY}: {faults}"

    def heuristic_routes(self) -> Sequence[Route] | None:
        return self._heuristic_routes

    def take_start(self) -> None:
        """Makes the given routes the incumbent."""
        if (routes := self._heuristic_routes) is not None and self.report_routes(routes):
            self.note(start_objective=self.ledger.figures["heuristic_objective"])

    def solve(
        self,
        problem: cp.Problem,
        *,
        relax: bool = False,
        start: Mapping[cp.Variable, ArrayLike] | None = None,
        seconds: float = math.inf,
        gap: float = 0.0,
        nodes: int | None = None,
        strict: bool = False,
        on_bound: Callable[[float], None] | None = None,
        on_solution: Callable[[], object] | None = None,
        on_branching: Callable[[], object] | None = None,
    ) -> Answer:
        if not self.remaining():
            return Answer("limit")
        compiled = self.compile(problem)

        def found(values: Floats) -> None:
            if on_solution is not None:
                compiled.assign(values)
                on_solution()

        return self.solve_compiled(
            replace(compiled, program=compiled.program.relaxed()) if relax else compiled,
            start=None if start is None else self.completed(compiled, start),
            seconds=seconds,
            gap=gap,
            nodes=nodes,
            strict=strict,
            on_bound=on_bound,
            on_solution=found if on_solution else None,
            on_branching=on_branching,
        )

    def solve_compiled(
        self,
        compiled: Compiled,
        *,
        seconds: float = math.inf,
        on_bound: Callable[[float], None] | None = None,
        **of_task: Any,
    ) -> Answer:
        """As ``solve``, with the fields of a ``Task`` for arguments."""
        if min(seconds, self.remaining()) <= 0:
            return Answer("limit")
        proven, highest = self.ledger.bound, -math.inf

        def bounded(bound: float) -> None:
            nonlocal highest
            highest = max(highest, bound)
            if on_bound is not None:
                on_bound(bound)

        watched = bounded if on_bound else None
        task = replace(self._task(seconds), log=self._setup.log, on_bound=watched, **of_task)
        answer = self._setup.backend.solve(compiled.program, task)
        self._clock.rebook(answer.load_seconds, "load")
        # A bound given on the way counts only as far as the solver stands by it at the end.
        if highest > (-math.inf if answer.bound is None else answer.bound):
            self.ledger.bound = proven
            if answer.bound is not None:
                bounded(answer.bound)
            self.ledger.withdraw(self.ledger.bound)
        if answer.failure is not None:
            self.log(answer.failure)
        self.ledger.obstacle = answer.failure
        if answer.values is not None:
            compiled.assign(answer.values)
        return answer

    def completed(
        self, compiled: Compiled, start: Mapping[cp.Variable, ArrayLike]
    ) -> Floats | None:
        """Fills in the other columns. Left to a solver, a bad start is dropped in silence."""
        if not self.remaining():
            return None
        with self.stage("warm_start"):
            answer = self._setup.backend.solve(compiled.fixed(start), self._task())
        self.note(start_feasible=answer.values is not None)
        if answer.stop == "infeasible":
            self.log("the start does not satisfy the model, and is left out")
        return answer.values

    def compile(self, problem: cp.Problem) -> Compiled:
        """Compiles a problem, unless it was the last one and has no parameter that may change."""
        with self.stage("compile"):
            last = self._last_compiled
            if last is None or last[0] is not problem or problem.parameters():
                last = self._last_compiled = problem, compile_problem(problem)
        return last[1]

    def separate(
        self, network: Network, flow: Floats, families: Mapping[str, CutFamily] | None = None
    ) -> list[Cut]:
        chosen = self._setup.cuts if families is None else families
        found = self._cuts.separate(chosen, network, flow, self)
        counts = {f"cuts_{name}": sum(of == name for of, _ in found) for name in chosen}
        if families is None:
            self._add(counts)
        else:
            self.count(**counts)
        return [cut for _, cut in found]

    def candidates(self, network: Network, flow: Floats) -> tuple[str, list[Bools]] | None:
        if self._setup.branching is None:
            return None
        name, rule = self._setup.branching
        return name, candidates_of(name, rule, network, flow, self)

    def stage(self, name: str) -> AbstractContextManager[None]:
        return self._clock.stage(name)

    def note(self, **figures: float) -> None:
        self.ledger.figures.update(figures)

    def count(self, **increments: float) -> None:
        """A formulation's own family is counted apart from a plugin of the same name."""
        taken = {f"cuts_{name}" for name in self._setup.cuts}
        self._add({"own_" * (name in taken) + name: more for name, more in increments.items()})

    def _add(self, increments: Mapping[str, float]) -> None:
        figures = self.ledger.figures
        figures.update({name: figures.get(name, 0) + more for name, more in increments.items()})

    def log(self, line: str) -> None:
        if self._setup.log is not None:
            with self._setup.log.open("a", encoding="utf-8") as file:
                file.write(f"[{self._clock.elapsed():8.2f} s] {line}\n")

    def finish(self) -> Result:
        """Stops the clock. A model finds no routes that its cuts forbid, so the heuristic tries."""
        seconds = self._clock.seconds()
        has_cuts = any(self.ledger.figures.get(f"cuts_{name}") for name in self._setup.cuts)
        if has_cuts and "_heuristic_routes" not in vars(self):
            self._search_heuristically(_SECONDS_TO_TEST_CUTS)
        return self.publish(seconds, finished=True)

    def publish(self, seconds: dict[str, float] | None = None, finished: bool = False) -> Result:
        """Marks the trajectory, and tells the listener the result as it stands."""
        seconds = seconds or self._clock.seconds()
        self._next_mark = seconds["total"] * 1.02 + 0.05
        self._marked_bound = self.ledger.bound
        self.ledger.mark(seconds["total"])
        result = self.ledger.result(seconds)
        if self._listener is not None:
            is_pending = finished and self.proof and result.status != "invalid"
            self._listener(unchecked(result) if is_pending else result, finished)
        return result

    def _replay(self, routes: Sequence[Route]) -> Replay:
        """Routes that pass the checker are evidence against a network that lacks them."""
        replay = check(self.instance, routes)
        if replay.feasible and self._network is not None and self.ledger.fault is None:
            new = [route for route in routes if route not in self._admitted]
            lost = lost_route(self.instance, self._network, new)
            self.ledger.fault = lost or self._cuts.test(self._network, routes)
            self._admitted.update(new)
        return replay

    def _as_given(self, replay: Replay, routes: Sequence[Route]) -> Replay:
        """The replay of feasible routes on the instance's own costs and list of vehicles."""
        return replay if self._given is None else check(self._given, self._grouping.listed(routes))

    def _tell(self) -> None:
        """A run that is killed next keeps this bound. It may take 0.2% of the time, at most."""
        before = self._clock.elapsed()
        if self._listener is not None and self._telling_seconds < 0.002 * (1 + before):
            self._listener(self.ledger.result(self._clock.seconds()), False)
            self._telling_seconds += self._clock.elapsed() - before

    def _task(self, seconds: float = math.inf) -> Task:
        return Task(min(seconds, self.remaining()), threads=self.limits.threads, seed=self.seed)

    @cached_property
    def _heuristic_routes(self) -> Sequence[Route] | None:
        routes = self._search_heuristically(self.remaining() * _HEURISTIC_SHARE)
        if routes is not None:
            replay = self._as_given(check(self.instance, routes), routes)
            self.note(heuristic_objective=replay.objective)
        return routes

    def _search_heuristically(self, seconds: float) -> Sequence[Route] | None:
        heuristic = self._setup.heuristic
        if heuristic is None or unsupported(heuristic, self.instance):
            return None
        with self.stage("heuristic"):
            routes = heuristic.search(self.instance, self.seed, seconds)
            if routes is not None and isinstance(heuristic, GivenRoutes):
                routes = self._grouping.grouped(routes)
            if routes is None or not (replay := self._replay(routes)).feasible:
                return None
        self.ledger.witness = replay.objective
        return routes
