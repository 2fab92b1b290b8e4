"""Calls a run's cut families and its branching rule, and trusts neither."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..contracts import BranchingRule, Context, CutFamily
from ..problem.cut import Cut, as_matrix
from ..problem.errors import ContradictionError, InputError
from ..problem.network import Bools, Floats, Network, path_of
from ..problem.route import Route
from ..separation.rounds import is_violated, iterable, key_of, new_cuts

_ROUND_SHARE = 0.1


class _Round(NamedTuple):
    """For each cut: its family, its coefficients, its right-hand side and its tolerance."""

    names: list[str]
    matrix: sparse.csr_array
    limits: Floats
    allowed: Floats


class CutPool:
    """Tests each cut against each solution that has passed the checker, whichever came first."""

    def __init__(self) -> None:
        self._rounds: list[_Round] = []
        self._pooled: set[int] = set()
        self._solutions: set[tuple[int, ...]] = set()

    def separate(
        self, families: Mapping[str, CutFamily], network: Network, flow: Floats, context: Context
    ) -> list[tuple[str, Cut]]:
        """The violated cuts, each with its family's name."""
        proposed = {
            name: family.separate(network, flow.copy(), context)
            for name, family in families.items()
        }
        found = list(new_cuts(proposed, network.size, context, _ROUND_SHARE))
        if new := [(name, cut) for name, cut in found if hash(key_of(cut)) not in self._pooled]:
            self._add([name for name, _ in new], [cut for _, cut in new], network.size)
        return [(name, cut) for name, cut in found if is_violated(cut, flow)]

    def _add(self, names: list[str], cuts: list[Cut], size: int) -> None:
        self._pooled.update(hash(key_of(cut)) for cut in cuts)
        limits, allowed = np.array([(cut.limit, cut.tolerance) for cut in cuts]).T
        self._rounds.append(_Round(names, as_matrix(cuts, size), limits, allowed))
        if fault := _violation(self._rounds[-1:], self._solutions):
            raise ContradictionError(fault)

    def test(self, network: Network, routes: Sequence[Route]) -> str | None:
        """Names the family of a cut that these checked routes violate, if there is one."""
        arcs = []
        for route in filter(lambda route: route.nodes, routes):
            path = np.array(path_of(network, route))
            arcs += (path[:-1] * network.size + path[1:]).tolist()
        if (solution := tuple(sorted(arcs))) in self._solutions:
            return None
        self._solutions.add(solution)
        return _violation(self._rounds, [solution])


def candidates_of(
    name: str, rule: BranchingRule, network: Network, flow: Floats, context: Context
) -> list[Bools]:
    proposed = iterable(f"branching={name}", rule.candidates(network, flow.copy(), context))
    matrices = [np.array(arcs) for arcs in proposed]
    for arcs in matrices:
        if arcs.shape != flow.shape or arcs.dtype != bool:
            raise InputError(
                f"branching={name} must return boolean matrices of the flow's shape {flow.shape},"
                f" but gave one of {arcs.dtype} with the shape {arcs.shape}"
            )
    return matrices


def _violation(rounds: list[_Round], solutions: Iterable[tuple[int, ...]]) -> str | None:
    for arcs in solutions if rounds else ():
        flow = np.zeros(rounds[0].matrix.shape[1])
        flow[list(arcs)] = 1
        for names, matrix, limits, allowed in rounds:
            excess = matrix @ flow - limits
            if (excess > allowed).any():
                row = int((excess > allowed).argmax())
                return (
                    f"a cut of the family {names[row]} is invalid: routes that passed the checker"
                    f" violate it by {excess[row]:g}"
                )
    return None
