"""The plugin."""

from dataclasses import dataclass
from importlib.metadata import version

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Network

from .options import Options
from .relaxation import route_relaxation
from .root import stop_after
from .search import search
from .warm_up import compile_kernels


@dataclass(frozen=True)
class SetPartitioning(Options):
    """Branch-cut-and-price over routes."""

    def prepare(self) -> None:
        compile_kernels()

    def version(self) -> str:
        return f"highspy {version('highspy')}, numba {version('numba')}"

    def solve(self, network: Network, context: Context) -> None:
        with stop_after(context.remaining()) as stop:
            search(network, context, self, stop)

    def relaxation(self, network: Network, context: Context) -> float:
        with stop_after(context.remaining()) as stop:
            return route_relaxation(network, context, self, stop)
