"""The proof as a search builds it, and its steps as the checker reads them. None is trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ..problem.network import Bools, Floats
from .checker.bound import COST_BITS, costliest, fewest_vehicles, step_of
from .checker.graph import down, up
from .checker.instance import Instance

if TYPE_CHECKING:
    from ..routing.master.arc_rows import ArcRow
    from ..routing.master.duals import Duals
    from ..routing.pricing.protocol import Priced, Relaxations

Json = dict[str, Any]

# The duals of a Farkas ray add up to about the number of vehicles, and any multiple will do.
_FARKAS_SCALE = 2.0**10
_LARGEST_DUAL = 2.0**31


@dataclass(frozen=True)
class Evidence:
    """Duals, what exact pricing found at them for each vehicle type, and the bound that follows.

    A Farkas ray has an infinite bound. The bound includes the ``surcharge`` by which every route
    over the arcs of the last split prices above the least.
    """

    bound: float
    duals: Duals
    priced: Sequence[Priced]
    surcharge: float = 0.0


@dataclass
class Step:
    """A node of the search, with its best and its latest evidence. ``row`` is its own."""

    row: ArcRow | None = None
    evidence: Evidence | None = None
    latest: Evidence | None = None
    split: Json = field(default_factory=dict)
    children: tuple[Step, ...] = ()

    def branch(self, rows: Sequence[ArcRow | None] = (None, None), **split: Any) -> Sequence[Step]:
        self.split, self.children = split, tuple(map(Step, rows))
        return self.children

    def offer(self, evidence: Evidence) -> None:
        self.latest = evidence
        if self.evidence is None or evidence.bound > self.evidence.bound:
            self.evidence = evidence

    def without_arcs(self, arcs: Bools, gap: float, passes: Sequence[Relaxations]) -> Step:
        """Fixing at the latest duals, as a split whose second branch costs the gap more."""
        latest = self.latest
        assert latest is not None
        without, over = self.branch(arcs=np.argwhere(arcs), at_most=0)
        priced = [
            replace(each, relaxations=(*first, *each.relaxations))
            for each, first in zip(latest.priced, passes, strict=True)
        ]
        over.evidence = Evidence(latest.bound + gap, latest.duals, priced, gap)
        without.latest = latest
        return without


@dataclass(frozen=True)
class _Place:
    """A step, with the fleets and the branching rows of its branch."""

    step: Step
    fewest: tuple[int, ...]
    most: tuple[int, ...]
    rows: tuple[ArcRow | None, ...] = ()

    def children(self) -> Iterator[_Place]:
        split = self.step.split
        for is_second, step in enumerate(self.step.children):
            fewest, most = list(self.fewest), list(self.most)
            if (k := split.get("vehicle_type")) is not None and is_second:
                fewest[k] = max(fewest[k], split["at_most"] + 1)
            elif k is not None:
                most[k] = min(most[k], split["at_most"])
            rows = (*self.rows, step.row) if "arcs" in split else self.rows
            yield _Place(step, tuple(fewest), tuple(most), rows)


class Proof:
    """All costs here are the method's, of which one is worth ``unit`` of the instance's.

    Attributes
    ----------
    cost_step
        What the checker knows any two objectives to differ by.
    fewest
        The least number of vehicles of each type that the checker knows without a proof.
    target
        A bound that is enough. Below a step that reaches it, the tree is left out.
    """

    def __init__(self, instance: Instance, unit: float) -> None:
        self.instance, self.unit = instance, unit
        self.root, self.target = Step(), math.inf
        self.cost_step = float(step_of(instance)) / unit
        self.fewest = fewest_vehicles(instance)
        self._unservable: list[int] = []
        # The search asks at every new bound, and each answer reads the whole matrix.
        self._costliest = cache(lambda most: costliest(instance, [*most]))

    def costliest(self, most: Sequence[float] | Floats) -> float:
        """With a bound above this, the checker knows a branch of such fleets to be empty."""
        return self._costliest(tuple(map(int, most))) / 2**COST_BITS / self.unit

    def rest_on_unservable(self, requests: Sequence[int]) -> None:
        """The whole proof is that no route serves these requests."""
        self._unservable = list(requests)

    def steps(self) -> list[Json]:
        if self._unservable:
            return [self._unservable_leaf()]
        root = _Place(self.root, tuple(self.fewest), tuple(self.instance.count))
        target, waiting, steps = min(self.target, self._tree_bound(root)), [root], []
        while waiting:
            place = waiting.pop()
            if self._own_bound(place) >= target:
                steps.append(self._leaf(place, target))
            else:
                steps.append(place.step.split)
                waiting += reversed([*place.children()])
        return steps

    def _tree_bound(self, root: _Place) -> float:
        least, waiting = math.inf, [(root, 0.0)]
        while waiting:
            place, bound = waiting.pop()
            bound = max(bound, self._own_bound(place))
            waiting += [(child, bound) for child in place.children()]
            least = least if place.step.children else min(least, bound)
        return least

    def _own_bound(self, place: _Place) -> float:
        evidence, bound = place.step.evidence, self._bound_without_duals(place)
        if evidence is None:
            return bound
        is_empty = evidence.bound > self.costliest(place.most) + 0.5
        return math.inf if is_empty else max(bound, evidence.bound)

    def _bound_without_duals(self, place: _Place) -> float:
        if np.greater(place.fewest, place.most).any():
            return math.inf
        return float(np.dot(self.instance.fixed_cost, place.fewest)) / self.unit

    def _leaf(self, place: _Place, target: float) -> Json:
        n, evidence = self.instance.n, place.step.evidence
        if evidence is None or self._bound_without_duals(place) >= target:
            return self._plain_leaf([0] * 2 * n, len(place.rows), [])
        duals, is_farkas = evidence.duals, evidence.bound == math.inf
        scale = _FARKAS_SCALE if is_farkas else self.unit

        def ticks(rounded: Any, values: Any) -> Any:
            return rounded(np.clip(scale * values, -_LARGEST_DUAL, _LARGEST_DUAL), COST_BITS)

        by_stop = duals.request
        if len(by_stop) == n:
            splits = (priced.split for priced in evidence.priced if priced.split is not None)
            split = next(splits, by_stop / 2)
            by_stop = np.r_[by_stop / 2 + split, by_stop / 2 - split]
        # A lower threshold is quicker to check, so some of what the bound has to spare is given up.
        spare = evidence.bound - min(target, self.costliest(place.most) + 0.5)
        spare = 0.0 if is_farkas else min(spare / 2, evidence.bound / 4000)
        spare /= max(sum(place.most), 1)
        surcharge = int(ticks(down, evidence.surcharge))
        on_rows = dict(zip(duals.arc_rows.rows, ticks(up, duals.arc_duals).tolist(), strict=True))
        cuts = zip(duals.cuts.member, duals.cuts.memory, ticks(up, duals.cut_duals), strict=True)
        # Each arc's cost is rounded down by less than a tick, for which its head makes up.
        return {
            **({"farkas": True} if is_farkas else {}),
            **({"surcharge": surcharge} if surcharge else {}),
            "duals": (ticks(down, by_stop) - 1).tolist(),
            "branch_duals": [on_rows.get(row, 0) if row else 0 for row in place.rows],
            "cuts": [
                {"members": _listed(member), "memory": _listed(memory & ~member), "dual": int(dual)}
                for member, memory, dual in cuts
                if dual > 0
            ],
            "pricing": [
                {
                    "threshold": int(ticks(down, dual + priced.least - spare)) - 1 + surcharge,
                    "passes": list(_passes(priced.relaxations, n)),
                }
                for dual, priced in zip(duals.vehicle, evidence.priced, strict=True)
            ],
        }

    def _unservable_leaf(self) -> Json:
        n, penalty = self.instance.n, self.instance.penalty
        chosen = np.isin(np.arange(n), self._unservable)
        required = chosen & (penalty == math.inf)
        duals = down(required * 1.0 if required.any() else np.where(chosen, penalty, 0), COST_BITS)
        passes = list(_passes([(chosen, np.tile(chosen, (2 * n, 1)))], n))
        leaf = self._plain_leaf(duals.tolist() + [0] * n, 0, passes)
        return leaf | {"farkas": bool(required.any())}

    def _plain_leaf(self, duals: list[int], rows: int, passes: list[Json]) -> Json:
        pricing = [{"threshold": 0, "passes": passes}] * len(self.instance.count)
        return {"duals": duals, "branch_duals": [0] * rows, "cuts": [], "pricing": pricing}


def _passes(relaxations: Relaxations, n: int) -> Iterator[Json]:
    """Each pass lists only what it adds to the one before."""
    paired, remembered = np.zeros(n, dtype=bool), np.zeros((2 * n, n), dtype=bool)
    for pairs, remembers in relaxations:
        new = remembers[: 2 * n] & ~remembered
        yield {"pair": _listed(pairs & ~paired), "remember": [*map(_listed, new)] * bool(new.any())}
        paired, remembered = paired | pairs, remembered | new


def _listed(chosen: Bools) -> list[int]:
    return np.flatnonzero(chosen).tolist()
