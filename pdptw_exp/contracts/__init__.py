"""What a plugin must be, and what it is given.

A plugin is a frozen dataclass whose fields are its options. Each kind has one method that it must
have, and hooks that it may have.
"""

from .context import Context
from .formulation import Formulation, FormulationHooks, Method, MethodHooks, Model, Rows
from .hooks import Hooks
from .limits import OPTIMALITY_TOLERANCE, Limits
from .rule import Rule, RuleHooks
from .search import BranchingRule, CutFamily
from .solver import Answer, Backend, SolverHooks, Task
from .sources import Heuristic, InstanceSource

__all__ = [
    "OPTIMALITY_TOLERANCE",
    "Answer",
    "Backend",
    "BranchingRule",
    "Context",
    "CutFamily",
    "Formulation",
    "FormulationHooks",
    "Heuristic",
    "Hooks",
    "InstanceSource",
    "Limits",
    "Method",
    "MethodHooks",
    "Model",
    "Rows",
    "Rule",
    "RuleHooks",
    "SolverHooks",
    "Task",
]
