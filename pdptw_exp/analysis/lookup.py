"""Finds the configurations that a user's words mean, for ``--baseline`` and ``--label``."""

import re
from collections.abc import Mapping

import pandas as pd

from ..problem.errors import InputError
from .comparison import VIRTUAL_BEST, configurations


def find_configurations(wanted: str, runs: pd.DataFrame, option: str) -> dict[str, str]:
    """By setting, the configuration with just these words in its label, or else with them all."""
    words = _words(wanted)
    each = runs.drop_duplicates(["setting", "configuration"])
    if len(found := each[each["configuration"] == wanted]) == 0:
        # A method that uses no solver may still be asked for with the one that it was given.
        known = each[["configuration", "full_label", "solver"]].fillna("").agg(" ".join, axis=1)
        found = each.loc[[bool(words) and words <= _words(own) for own in known]]
        exact = found.loc[[_words(method) <= words for method in found["method"]]]
        found = exact if len(exact) else found
    if found.empty:
        labels = _quoted(configurations(runs))
        raise InputError(f"{option}: no configuration is {wanted!r}; there are: {labels}")
    if len(rivals := found[found.duplicated("setting", keep=False)]):
        labels = _quoted(configurations(rivals))
        raise InputError(f"{option}: {wanted!r} fits several configurations: {labels}")
    return dict(zip(found["setting"], found["configuration"], strict=True))


def with_short_labels(
    runs: pd.DataFrame, current: pd.Series, labels: Mapping[str, str]
) -> pd.DataFrame:
    """``labels`` gives the words for each short label. Its order becomes that of the columns."""
    short: dict[str, str] = {}
    for label, words in labels.items():
        for name in find_configurations(words, runs[current], f"--label {label}").values():
            if short.setdefault(name, label) != label:
                raise InputError(f"--label: {short[name]!r} and {label!r} both mean {name!r}")
    renamed = runs["configuration"].map(short.get)
    places = renamed.map({label: place - len(labels) for place, label in enumerate(labels)})
    runs = runs.assign(
        configuration=renamed.fillna(runs["configuration"]),
        configuration_order=places.fillna(runs["configuration_order"]),
    )
    each = runs.drop_duplicates(["setting", "full_label", "other_machine"])
    is_taken = each.duplicated(["setting", "configuration"])
    for name in each["configuration"][is_taken | (each["configuration"] == VIRTUAL_BEST)]:
        raise InputError(f"two configurations would be called {name!r}: choose another name")
    return runs


def _words(label: str) -> set[str]:
    """A version's commit and hash are words of their own, and need no sign before them."""
    return set(re.split(r"[\s@#]+", label)) - {""}


def _quoted(labels: list[str]) -> str:
    return ", ".join(map(repr, labels)) or "none"
