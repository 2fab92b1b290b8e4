"""The plugin, which puts the parts of ``pdptw_exp.routing`` together."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import ClassVar

from pdptw_exp.contracts import Context, Limits
from pdptw_exp.problem.instance import FEATURES, Instance
from pdptw_exp.problem.network import Network
from pdptw_exp.routing.compiling import compile_for, compile_for_small_graphs
from pdptw_exp.routing.limits import stop_after
from pdptw_exp.routing.search.parameters import Options
from pdptw_exp.routing.search.relaxation import route_relaxation
from pdptw_exp.routing.search.run import branch_cut_and_price

from .integer_master import solve_integer_master


@dataclass(frozen=True)
class SetPartitioning(Options):
    """Branch-cut-and-price over routes."""

    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True
    keeps_node_limit: ClassVar[bool] = True
    takes_cuts: ClassVar[bool] = True
    takes_branching: ClassVar[bool] = True
    writes_certificates: ClassVar[bool] = True
    groups_vehicles: ClassVar[bool] = True

    def prepare(self) -> None:
        compile_for_small_graphs()

    def prepare_for_run(self, instance: Instance, limits: Limits) -> None:
        compile_for(instance, limits.memory_gb, self.event_arcs)

    def version(self) -> str:
        return f"highspy {version('highspy')}, numba {version('numba')}"

    def solve(self, network: Network, context: Context) -> None:
        branch_cut_and_price(network, context, self, solve_integer_master)

    def relaxation(self, network: Network, context: Context) -> float:
        with stop_after(context.remaining()) as stop:
            return route_relaxation(network, context, self, stop)
