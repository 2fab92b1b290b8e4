"""The master LP, its stabilised solution by pricing, and the bound on the fleet."""

from ...problem.fleet_cap import least_distance, longest_distances, most_penalties
from ..compiling import compile_kernels
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.restricted import Master, Optimum
from ..master.subset_rows import SubsetRows
from .fleet_bound import least_vehicles
from .generation import ColumnGeneration, Relaxation, Tolerance
from .paired_stage import MOST_PAIRED_NODES, solve_paired
from .start import first_duals, least_routes, time_shares
from .unpaired_stage import solve_unpaired

__all__ = [
    "MOST_PAIRED_NODES",
    "ColumnGeneration",
    "Columns",
    "Duals",
    "Master",
    "Optimum",
    "Relaxation",
    "SubsetRows",
    "Tolerance",
    "compile_kernels",
    "first_duals",
    "least_distance",
    "least_routes",
    "least_vehicles",
    "longest_distances",
    "most_penalties",
    "solve_paired",
    "solve_unpaired",
    "time_shares",
]
