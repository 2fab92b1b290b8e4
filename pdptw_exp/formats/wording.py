"""Names, lists and counts, as they stand in messages and pictures."""

import difflib
from collections.abc import Iterable, Sequence


def listed(words: Sequence[str], most: int | None = None, last: str = "and") -> str:
    """As "a, b and c", or with ``most`` as "a, b and 5 more"."""
    if most is not None and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" + "s" * (count != 1)


def printable(text: str) -> str:
    """Control characters in a name could send commands to the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def quoted(text: str) -> str:
    """The text for a message, cut short if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    known = list(known)
    # Typos seldom touch the first letter, and a shared ending misleads: durations, locations.
    close = difflib.get_close_matches(word[:60], known, n=1, cutoff=0.8)
    alike = [each for each in known if each[:1] == word[:1]]
    if nearest := close or difflib.get_close_matches(word[:60], alike, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"the known ones are {', '.join(known)}"
