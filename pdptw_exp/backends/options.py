"""A solver's options: a task's limits in its words, and the checks on those that a user gives."""

import math
import re
import signal
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy

from ..contracts import OPTIMALITY_TOLERANCE, Task
from ..names import leaves
from ..problem.errors import InputError
from .highs_model import new_highs

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_HIGHS_KINDS = {"kBool": bool, "kInt": int, "kDouble": float, "kString": str}
_SCIP_KINDS = {"bool": bool, "int": int, "longint": int, "real": float, "char": str, "string": str}
_SCIP_ENTRY = re.compile(r"(?m)^# \[type: (\w+),(?:.*range: ([\[{].*?[\]}]), default)?.*\n(\S+) =")
_FILES = "a run writes solver.log by itself, and model.mps with mps=true"


def highs_options(task: Task) -> dict[str, Any]:
    options: dict[str, Any] = {
        "threads": int(task.threads),
        "random_seed": int(task.seed),
        "mip_rel_gap": float(task.gap),
        "mip_abs_gap": OPTIMALITY_TOLERANCE / 2,
    }
    if task.nodes is not None:
        options["mip_max_nodes"] = int(task.nodes)
    if task.strict:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    return options


def scip_options(task: Task) -> dict[str, Any]:
    options = {
        # SCIP divides the gap by the bound, where this project divides by the objective.
        "limits/gap": task.gap / (1 - task.gap),
        "limits/absgap": OPTIMALITY_TOLERANCE / 2,
        "limits/totalnodes": -1 if task.nodes is None else int(task.nodes),
        "randomization/randomseedshift": int(task.seed),
        "lp/threads": min(int(task.threads), 64),
        "misc/catchctrlc": signal.getsignal(signal.SIGINT) is signal.default_int_handler,
    }
    return options | ({"numerics/feastol": 1e-9} if task.strict else {})


@dataclass(frozen=True)
class OptionRules:
    """What a user may not set. Each name is a pattern, with dots between its parts.

    Attributes
    ----------
    managed
        Options that a run sets by itself, and what to do instead.
    unsound
        Options that can make a bound false, and which of their values are safe.
    """

    managed: Mapping[str, str]
    unsound: Mapping[str, Callable[[Any], bool]]

    def refuse_managed(self, name: str) -> None:
        for pattern, instead in self.managed.items():
            if fnmatchcase(name, pattern):
                raise InputError(f"solver.options.{name} cannot be set: {instead}")

    def refuse_unsound(self, name: str, value: Any) -> None:
        for pattern, is_safe in self.unsound.items():
            if fnmatchcase(name, pattern) and not is_safe(value):
                raise InputError(
                    f"solver.options.{name}={value} is refused: it can make a bound false"
                )


def never(value: Any) -> bool:
    return False


def at_most(default: float) -> Callable[[Any], bool]:
    """A tolerance may be tightened."""
    return lambda value: isinstance(value, int | float) and value <= default


HIGHS_RULES = OptionRules(
    managed={
        "time_limit": "use limits.time",
        "mip_???_gap": "use limits.gap",
        "mip_max_nodes": "use limits.nodes",
        "threads": "use limits.threads",
        "random_seed": "use seed",
        **dict.fromkeys(("*_file", "output_flag", "log_to_console"), _FILES),
    },
    unsound={
        **dict.fromkeys(("objective_bound", "infinite_*", "user_*_scale"), never),
        "solve_relaxation": lambda value: value is False,
        "small_matrix_value": at_most(1e-9),
        "mip_feasibility_tolerance": at_most(1e-6),
        "ipm_optimality_tolerance": at_most(1e-8),
        **dict.fromkeys(
            ("primal_*_tolerance", "dual_*_tolerance", "kkt_tolerance", "optimality_tolerance"),
            at_most(1e-7),
        ),
        # Without a basis, an LP's value is only near its optimum, and may lie above it.
        "*solver": lambda value: "pdlp" not in str(value),
        "run_crossover": lambda value: value == "on",
    },
)


def checked_highs_options(options: Any) -> dict[str, Any]:
    """The options as HiGHS takes them. Raises ``InputError`` for a bad name or value."""
    highs, checked = new_highs(), {}
    for name, given in _dotted(options, "presolve=off").items():
        status, option_type = highs.getOptionType(name)
        if status != highspy.HighsStatus.kOk:
            raise _unknown_option("HiGHS", name, _highs_descriptions())
        HIGHS_RULES.refuse_managed(name)
        kind = _HIGHS_KINDS[option_type.name]
        is_word = kind is str and isinstance(given, bool)  # YAML reads on and off as booleans
        value: Any = ("on" if given else "off") if is_word else _as_kind(name, given, kind)
        if (kind is int and abs(value) >= 2**31) or (
            highs.setOptionValue(name, value) != highspy.HighsStatus.kOk
        ):
            about = _highs_descriptions().get(name, "see its manual")
            raise InputError(f"HiGHS refuses solver.options.{name}={value}: {about}")
        HIGHS_RULES.refuse_unsound(name, value)
        checked[name] = value
    return checked


def _highs_descriptions() -> dict[str, str]:
    """What HiGHS says of each option, in the comments of an options file."""
    with TemporaryDirectory() as folder:
        new_highs().writeOptions(str(path := Path(folder, "options.txt")))
        entries = [entry.strip().splitlines() for entry in path.read_text().split("\n\n")]
    return {
        lines[-1].partition("=")[0].strip(): " ".join(line.lstrip("# ") for line in lines[:-1])
        for lines in entries
        if lines
    }


SCIP_RULES = OptionRules(
    managed={
        **dict.fromkeys(("limits.time", "limits.softtime", "timing.*"), "use limits.time"),
        **dict.fromkeys(("limits.gap", "limits.absgap"), "use limits.gap"),
        **dict.fromkeys(("limits.nodes", "limits.totalnodes"), "use limits.nodes"),
        "*threads": "use limits.threads",
        "randomization.randomseedshift": "use seed",
        "misc.catchctrlc": "a run handles Ctrl-C by itself",
        "*filename": _FILES,
    },
    unsound={
        **dict.fromkeys(("numerics.infinity", "numerics.hugeval", "numerics.recomputefac"), never),
        "numerics.epsilon": at_most(1e-9),
        "numerics.barrierconvtol": at_most(1e-10),
        "numerics.dualfeastol": at_most(1e-7),
        **dict.fromkeys(("numerics.sumepsilon", "numerics.feastol"), at_most(1e-6)),
        "numerics.*feastolfac*": at_most(1),
        "lp.check*": lambda value: value is True,
        # Counting solutions, for one, cuts each off and ends as infeasible.
        **dict.fromkeys(
            ("constraints.*.active", "constraints.disableenfops", "*.enable"),
            lambda value: value is False,
        ),
    },
)


def checked_scip_options(options: Any) -> dict[str, Any]:
    """The options as SCIP takes them. Raises ``InputError`` for a bad name or value."""
    checked = {}
    for name, given in _dotted(options, "presolving.maxrounds=0").items():
        if name not in _scip_parameters():
            raise _unknown_option("SCIP", name, _scip_parameters())
        SCIP_RULES.refuse_managed(name)
        kind, allowed = _scip_parameters()[name]
        value = _as_kind(name, given, _SCIP_KINDS[kind])
        if kind == "char" and (len(value) != 1 or (allowed and value not in allowed[1:-1])):
            raise InputError(
                f"solver.options.{name} must be one letter of {allowed}, but is {value!r}"
            )
        if _SCIP_KINDS[kind] in (int, float):
            low, high = map(_SCIP_KINDS[kind], allowed[1:-1].split(","))
            if not low <= value <= high or abs(value) == float("inf"):
                raise InputError(f"solver.options.{name} must lie in {allowed}, but is {value}")
        SCIP_RULES.refuse_unsound(name, value)
        checked[name.replace(".", "/")] = value
    return checked


@cache
def _scip_parameters() -> dict[str, tuple[str, str]]:
    """Each parameter's type and range. Asked to set a bad value, SCIP would print its own error."""
    from pyscipopt import Model  # a run on HiGHS need not load SCIP

    with TemporaryDirectory() as folder:
        path = Path(folder, "all.set")
        Model().writeParams(str(path), comments=True, onlychanged=False, verbose=False)
        entries = _SCIP_ENTRY.findall(path.read_text())
    return {name.replace("/", "."): (kind, allowed) for kind, allowed, name in entries}


def _dotted(options: Any, example: str) -> dict[str, Any]:
    """The options under whole names. A slash is a dot."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InputError(
            f"solver.options must be names with values, as in +solver.options.{example},"
            f" but is {options!r}"
        )
    flat: dict[str, Any] = {}
    for key, value in leaves(options):
        if (name := key.replace("/", ".")) in flat:
            raise InputError(f"solver.options.{name} is given twice")
        flat[name] = value
    return flat


def _unknown_option(solver: str, name: str, known: Collection[str]) -> InputError:
    close = get_close_matches(name, list(known), n=1)
    hint = f": did you mean solver.options.{close[0]}?" if close else ""
    return InputError(f"{solver} has no option solver.options.{name}{hint}")


def _as_kind(name: str, value: Any, kind: type) -> Any:
    """The value in the option's own type. A solver would round it, or take any text for true."""
    is_number = type(value) in (int, float) and value == value
    if kind is float and is_number:
        return float(value) if abs(value) < 1e308 else math.inf * (1 if value > 0 else -1)
    if kind is int and is_number and abs(value) < math.inf and value == int(value):
        return int(value)
    if kind in (bool, str) and type(value) is kind:
        return value
    raise InputError(f"solver.options.{name} must be {_KINDS[kind]}, but is {value!r}")
