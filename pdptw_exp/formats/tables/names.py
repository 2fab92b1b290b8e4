"""The names of the columns and sheets that have a meaning, and the options that map them."""

import re
import shlex
from collections.abc import Mapping
from functools import lru_cache
from itertools import product

from .units import BRACKETS, TIME, bare_unit

SIDES = ("pickup", "delivery")
PLACES = ("x", "y", "lat", "lon", "location")
ADDRESSES = tuple(f"{side}_address" for side in SIDES)
REQUEST_COLUMNS = (
    *("id", "load", "max_ride", "penalty"),
    *map("_".join, product(SIDES, (*PLACES, "earliest", "latest", "service"))),
)
FLEET_COLUMNS = (
    *("id", "count", "capacity", "fixed_cost", "earliest", "latest", "max_duration", "end"),
    *map("_".join, product(("start", "end"), PLACES)),
)
MATRICES = ("distance", "time")
SHEETS = ("requests", "fleet", *MATRICES)

# How the names of each kind of column end.
WINDOW_ENDS = ("earliest", "latest")
DURATIONS = ("service", "max_ride", "max_duration")
COSTS = ("penalty", "fixed_cost")
RULES = (*WINDOW_ENDS, *DURATIONS, *COSTS, "capacity")

_SPELLINGS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_LAST_BRACKETS = re.compile(rf"(?:\s*{BRACKETS.pattern})+\s*$")


@lru_cache(maxsize=4096)
def normal_name(title: str) -> str:
    """In lower case, with underscores between its words, and without a unit in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _LAST_BRACKETS.sub("", title[:200])).lower()
    words = re.findall(r"[^\W_]+", text.replace("pick up", "pickup").replace("pick-up", "pickup"))
    return "_".join(_SPELLINGS.get(word, word) for word in words)


def without_unit(name: str, kind: str = TIME) -> str:
    """``max_ride`` of ``max_ride_in_hours``."""
    rest, _, last = name.rpartition("_")
    unit = bare_unit(last, (kind,))
    return rest.removesuffix("_in") if rest and unit and unit.kind == kind else name


def is_note(title: str) -> bool:
    """Whether a title says that its column or sheet holds no rule."""
    return normal_name(title).partition("_")[0] in ("note", "notes")


def options(group: str, titles: Mapping[str, str]) -> str:
    """What maps some ``column`` or ``sheet`` titles, ready to paste into either kind of command."""
    pairs = []
    for name, title in titles.items():
        # Hydra would take quotes and backslashes for its own. Titles match without them too.
        is_plain = "\\" not in title and not title.startswith(("'", '"', "choice("))
        pairs.append(f"{name}={shlex.quote(title if is_plain else normal_name(title))}")
    keys = " ".join(f"+instance.{group}s.{pair}" for pair in pairs)
    return f"{keys} (or {' '.join(f'--{group} {pair}' for pair in pairs)} outside `run`)"
