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
    *("id", "load", "max_ride", "penalty", "skills"),
    *map("_".join, product(SIDES, (*PLACES, "earliest", "latest", "service", "setup"))),
)
FLEET_COLUMNS = (
    *("id", "count", "capacity", "fixed_cost", "earliest", "latest", "max_duration", "end"),
    *map("_".join, product(("start", "end"), PLACES)),
    *("skills", "break_earliest", "break_latest", "break_duration"),
)
IN_BOTH_TABLES = ("id", "skills")
MATRICES = ("distance", "time")
SHEETS = ("requests", "fleet", *MATRICES)

# How the names of each kind of column end.
WINDOW_ENDS = ("earliest", "latest")
DURATIONS = ("service", "setup", "max_ride", "_duration")
COSTS = ("penalty", "fixed_cost")
RULES = (*WINDOW_ENDS, *DURATIONS, *COSTS, "capacity")

_SPELLINGS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_NUMBERED = re.compile(
    r"(second_)?(pickup|delivery|break)(?:_?([1-9])|_(second))?_(earliest|latest|duration)_?([1-9])?"
)
# With a space it could be any title, as data is the word for a date in several languages.
_DATA = re.compile(r"(?:(pickup|delivery)[ _])?data_(.+)", re.I | re.S)
_LAST_BRACKETS = re.compile(rf"(?:\s*{BRACKETS.pattern})+\s*$")


@lru_cache(maxsize=4096)
def normal_name(title: str) -> str:
    """In lower case, with underscores between its words, and without a unit in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _LAST_BRACKETS.sub("", title[:200])).lower()
    words = re.findall(r"[^\W_]+", text.replace("pick up", "pickup").replace("pick-up", "pickup"))
    return "_".join(_SPELLINGS.get(word, word) for word in words)


def standard_name(name: str) -> str:
    """``pickup_2_earliest`` of ``pickup_earliest_2``, and so for any further window or break."""
    if (found := _NUMBERED.fullmatch(name)) is None:
        return "skills" if name == "skill" else name
    number = "2" if found[1] or found[4] else found[3] or found[6] or "1"
    return f"{found[2]}_{number}_{found[5]}".replace("_1_", "_")


def unnumbered(name: str) -> str:
    """The name of the same column for the first window or break."""
    return re.sub(r"^(pickup|delivery|break)_[2-9]_(?=earliest$|latest$|duration$)", r"\1_", name)


def is_timing(name: str) -> bool:
    """Whether only the rule ``timing`` reads this column."""
    return name.startswith("break_") or name.endswith("_setup") or unnumbered(name) != name


def data_key(title: str) -> tuple[str | None, str] | None:
    """The side and the name of a title such as ``pickup_data_dock (m)``, which has no unit."""
    bare = _LAST_BRACKETS.sub("", title[:200])
    found = _DATA.fullmatch(bare.lower() if bare.isupper() else bare)  # a header in capitals
    return found and (found[1] and found[1].lower(), " ".join(found[2].split()))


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
