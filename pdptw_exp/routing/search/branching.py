"""Branching: on the vehicles of a type, on serving a request, and then on the flow over arcs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...contracts import Context
from ...problem.network import Bools, Ints, Network
from ..column_generation import ColumnGeneration, Tolerance
from ..fractional_arcs import FRACTIONAL, fractionality, long_arcs
from ..limits import OutOfTimeError
from ..master.restricted import Master, Optimum
from .decisions import ArcDecision, Decision, FlowDecision, Omission
from .node import Node
from .parameters import TUNING, Options

# A sum over many arcs lacks the columns that are nearly zero, so it needs a wider margin.
_FRACTIONAL_SUM = 1e-4
_OWN_RULE = "long_arcs"


def fractional_type(network: Network, optimum: Optimum) -> int | None:
    """A vehicle type to branch on before any cut. Without a fixed cost, that can wait."""
    off = fractionality(optimum.vehicles) * [each.fixed_cost > 0 for each in network.fleet]
    return int(off.argmax()) if off.max() >= 1e-5 else None


def branch_on_fleet(network: Network, child: Node, optimum: Optimum) -> list[Node]:
    """Two children, or none without a ``fractional_type``."""
    if (k := fractional_type(network, optimum)) is None:
        return []
    most, fewest = child.most.copy(), child.fewest.copy()
    most[k], fewest[k] = math.floor(optimum.vehicles[k]), math.ceil(optimum.vehicles[k])
    fixed = float(fewest @ [vehicles.fixed_cost for vehicles in network.fleet])
    first, second = child.step.branch(vehicle_type=k, at_most=int(most[k]))
    return [
        replace(child, most=most, step=first),
        replace(child, fewest=fewest, bound=max(child.bound, fixed), step=second),
    ]


def branch_on_request(network: Network, child: Node, optimum: Optimum) -> list[Node]:
    """Two children, or none if each optional request is served in whole or not at all."""
    served = optimum.values @ optimum.support.serves(network.n)
    off = np.minimum(served, 1 - served) * network.optional
    off[list(child.required)] = 0
    if off.max() < 1e-6:
        return []
    request = int(off.argmax())
    left_out, is_served = child.step.branch(request=request)
    return [
        replace(child, required=(*child.required, request), step=is_served),
        replace(child, decision=Omission(request), step=left_out),
    ]


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A set of arcs, by their flat indices, and its fractional flow."""

    arcs: Ints
    flow: float

    @cached_property
    def key(self) -> bytes:
        return self.arcs.tobytes()

    def decisions(self, size: int) -> list[Decision]:
        """Every integer flow satisfies one of the two."""
        if len(self.arcs) == 1:
            tail, head = divmod(int(self.arcs[0]), size)
            return [ArcDecision(tail, head, used) for used in (False, True)]
        below = math.floor(self.flow)
        return [FlowDecision(self.arcs, below, True), FlowDecision(self.arcs, below + 1, False)]

    def record(self, children: list[Node], size: int) -> list[Node]:
        """Enters the children, which have these decisions, in the proof."""
        arcs = np.c_[divmod(self.arcs, size)]
        rows = [child.decision.row if child.decision else None for child in children]
        at_most = math.floor(self.flow) if len(arcs) > 1 else 0
        steps = children[0].step.branch(rows, arcs=arcs, at_most=at_most)
        return [replace(child, step=step) for child, step in zip(children, steps, strict=True)]


class Branching:
    """Strong branching on a rule's candidates: on the LP alone, then for the best with pricing."""

    def __init__(
        self, network: Network, context: Context, options: Options, generation: ColumnGeneration
    ) -> None:
        self._network, self._context, self._generation = network, context, generation
        self._most_candidates = max(options.branching_candidates, 1)
        self._past_scores: dict[bytes, float] = {}

    def branch(
        self,
        child: Node,
        master: Master,
        optimum: Optimum,
        cutoff: float,
        probes: int,
        tolerance: Tolerance,
    ) -> list[Node]:
        """Two children, or none for an integer flow. The best ``probes`` sets are priced."""
        size = self._network.size

        def score(values: Sequence[float]) -> float:
            return float(np.maximum(np.minimum(values, cutoff) - optimum.value, 1e-6).prod())

        def score_on_lp(candidate: _Candidate) -> float:
            if not self._context.remaining():
                raise OutOfTimeError
            self._context.count(branching_candidates=1)
            return score([self._value(master, each) for each in candidate.decisions(size)])

        choices = self._shortlist(self._candidates(optimum), optimum)
        known = [c for c in choices if c.key in self._past_scores][
            : probes // TUNING.probes_per_known
        ]
        if len(choices) > 1:
            choices = sorted(choices, key=score_on_lp, reverse=True)
        if not choices:
            return []
        best = choices[0]
        children = [replace(child, decision=each) for each in best.decisions(size)]
        if len(choices) < 2 or probes < 2:
            return best.record(children, size)

        best_score = -math.inf
        for candidate in (known + [each for each in choices if each not in known])[:probes]:
            probed = [
                self._probe(child, each, cutoff, tolerance) for each in candidate.decisions(size)
            ]
            found = score([value for value, _ in probed])
            past = self._past_scores.get(candidate.key, found)
            self._past_scores[candidate.key] = (found + past) / 2
            if found > best_score:
                best, best_score, children = candidate, found, [node for _, node in probed]
        return best.record(children, size)

    def _candidates(self, optimum: Optimum) -> list[_Candidate]:
        """The fractional ones of the run's rule, or else single arcs."""
        network = self._network
        flow = optimum.support.flow(optimum.values, network.size)

        def fractional(sets: list[Bools], margin: float) -> list[_Candidate]:
            listed = (np.flatnonzero(arcs & network.arcs) for arcs in sets)
            candidates = (_Candidate(arcs, float(flow.flat[arcs].sum())) for arcs in listed)
            return [each for each in candidates if fractionality(each.flow) > margin]

        name, sets = self._context.candidates(network, flow) or (_OWN_RULE, [])
        if not (candidates := fractional(sets, _FRACTIONAL_SUM)):
            name, candidates = _OWN_RULE, fractional(long_arcs(network, flow), FRACTIONAL)
        if name == _OWN_RULE:
            fleets = fractional(self._departures, _FRACTIONAL_SUM)
            fleets.sort(key=lambda each: -float(fractionality(each.flow)))
            candidates = fleets[: TUNING.fleet_candidates] + candidates
        self._context.count(**{f"branches_{name}": bool(candidates)})
        return candidates

    @cached_property
    def _departures(self) -> list[Bools]:
        """The arcs out of the depots: of all types, of those at one place, and of each."""
        network = self._network
        starts = np.array([vehicles.start for vehicles in network.fleet])
        places = np.unique(network.cost[starts, : network.n], axis=0, return_inverse=True)[1]
        groups = [starts, *(starts[places == each] for each in set(places)), *starts[:, None]]
        rows = (np.isin(np.arange(network.size), group)[:, None] for group in groups)
        return [np.broadcast_to(row, network.arcs.shape) for row in rows]

    def _shortlist(self, candidates: list[_Candidate], optimum: Optimum) -> list[_Candidate]:
        """A few that did well at other nodes, and then the others in the rule's order."""
        known = [
            each
            for each in candidates
            if each.key in self._past_scores
            and fractionality(each.flow) > TUNING.least_fractionality_of_known
        ]
        known.sort(key=lambda each: self._past_scores[each.key], reverse=True)
        size, paths = self._network.size, optimum.support.paths.astype(np.int64)
        arcs_of_routes = np.where(paths[:, 1:] >= 0, paths[:, :-1] * size + paths[:, 1:], -1)
        chosen: dict[bytes, _Candidate] = {}
        for candidate in known[: self._most_candidates // TUNING.candidates_per_known] + candidates:
            # Arcs along a chain split the LP's routes alike, so one of them is enough.
            split = np.isin(arcs_of_routes, candidate.arcs).sum(axis=1)
            chosen.setdefault(split.tobytes(), candidate)
            if len(chosen) == self._most_candidates:
                break
        return list(chosen.values())

    def _value(self, master: Master, decision: Decision) -> float:
        """The LP value of a child without pricing."""
        if decision.row is None:
            return master.value_within(decision.allowed_arcs(self._network))
        master = master.copy()
        master.add_arc_rows([decision.row])
        return master.solve().value

    def _probe(
        self, child: Node, decision: Decision, cutoff: float, tolerance: Tolerance
    ) -> tuple[float, Node]:
        """An estimate of a child's bound, and the child with the columns found on the way."""
        child = replace(child, decision=decision)
        node = child.activated(self._network)
        master = node.new_master(self._network)
        optimum = self._generation.solve(
            master, node.pricers, cutoff, exactly=False, tolerance=tolerance
        ).optimum
        self._context.count(branching_probes=1)
        return optimum.value, replace(
            child, parent=master, columns=master.columns, duals=optimum.duals.request
        )
