"""Sets the rows of a paper's table beside the runs on the same instances."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..experiment.naming import instance_changes
from ..experiment.proofs import PROVEN
from ..formats.wording import listed
from ..problem.errors import InputError
from .labels import SETTING_KEYS
from .paper_file import Paper

_OF_THE_JOB = [
    *("instance", "instance_label", "instance_name", "instance_hash", "rules_hash", "requests"),
    *("instance_order", "instance_class", "instance_options", "is_outdated", "draw"),
    *("vehicle_cost", "has_vehicle_cost", "setting", "gap_limit", "seed"),
]
_EXTENSION = re.compile(r"^(\S+)\.[a-z]\w{0,4}(?!\S)")


def beside(runs: pd.DataFrame, papers: Sequence[Paper]) -> tuple[list[pd.DataFrame], list[str]]:
    """For each paper its rows as runs, once for each setting and seed; and notes on them."""
    jobs = runs.drop_duplicates(["setting", "instance_hash", "seed"])[_OF_THE_JOB]
    frames, notes = [], []
    for paper in papers:
        rows, remarks = _matched(paper, runs)
        rows = _completed(jobs.merge(rows, on="instance_hash"))
        # Its own time limit is not known, but was at least as long as its longest run.
        longest = paper.rows["seconds_total"].max()
        frames.append(
            rows.assign(
                key=f"{paper.name} ({paper.path.name}, row " + rows["row"].astype(str) + ")",
                configuration=paper.name,
                method=paper.name,
                time_limit=rows["seconds_total"].fillna(longest),
                other_machine=True,
                superseded=False,
                trajectory=[np.empty((0, 3))] * len(rows),
            ).drop(columns=["row", "name", "said"])
        )
        notes += [*paper.notes, *remarks, *_unranked(paper, rows)]
        if longest > 0 and runs["bound"].notna().any():  # or no table shows what is solved
            notes += _on_unsolved_rows(paper, rows, longest)
    return frames, notes


def _unranked(paper: Paper, rows: pd.DataFrame) -> Iterator[str]:
    if len(lacking := rows[rows["distance"].notna() & rows["objective"].isna()]):
        yield (
            f"{paper.name} gives a distance from which no objective follows, so these rows are "
            f"not ranked: {listed(list(lacking['name'].unique()))}."
        )


def _on_unsolved_rows(paper: Paper, rows: pd.DataFrame, longest: float) -> Iterator[str]:
    is_open = ~rows["status"].isin(PROVEN)
    if rows["seconds_total"][is_open].isna().any():
        yield f"Unsolved rows of {paper.name} with no time are charged its longest, {longest:g} s."
    if rows[["said", "bound"]].isna().all(axis=None):
        yield f"{paper.name} has no status or bound, so none of its rows counts as solved."


def _matched(paper: Paper, runs: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows that fit an instance, with its hash."""
    instances = runs.drop_duplicates(["instance_label", "instance_hash"])
    labels = dict(zip(instances["instance_hash"], instances["instance_label"], strict=True))
    by_label = _hashes_by(instances["instance_label"], instances["instance_hash"])
    # A paper may state its vehicle cost and rounding once, and not in each name.
    is_unchanged = [
        not instance_changes(options) and name == label
        for options, name, label in instances[
            ["instance_options", "instance_name", "instance_label"]
        ].values
    ]
    unchanged = instances.loc[is_unchanged]
    by_name = _hashes_by(unchanged["instance"], unchanged["instance_hash"])
    by_plain = by_name | by_label
    exact = dict(zip(instances["instance_label"], instances["instance_hash"], strict=True))
    found = [exact.get(name) or by_plain.get(_plain(name)) for name in paper.rows["name"]]
    rows = paper.rows.assign(instance_hash=found)
    unfit, rows = rows[rows["instance_hash"].isna()], rows.dropna(subset="instance_hash")

    strays = [name or f"row {row}" for name, row in zip(unfit["name"], unfit["row"], strict=True)]
    if rows.empty:
        raise InputError(
            f"{paper.path}: no row fits an instance of these runs. It names {listed(strays, 3)}, "
            f"but the runs are on {listed(sorted(labels.values()), 3) or 'unreadable ones'}"
        )
    for digest, same in rows[rows.duplicated("instance_hash", keep=False)].groupby("instance_hash"):
        raise InputError(
            f"{paper.path}: rows {listed(list(map(str, same['row'])))} are on one instance, "
            f"{labels[digest]}: keep one, or give each method a file of its own"
        )
    notes = []
    if strays:
        notes.append(f"Left out the rows of {paper.name} that fit no instance: {listed(strays)}.")
    names = rows["name"].map(_plain)
    if assumed := [labels[by_name[n]] for n in names if n in by_name and n not in by_label]:
        keys = listed([key for key in SETTING_KEYS if key.startswith("instance.")])
        notes.append(f"{paper.name} is taken to share our {keys} on {listed(assumed, 3)}.")
    return rows, notes


def _hashes_by(names: pd.Series, hashes: pd.Series) -> dict[str, str]:
    """A name that several instances share is left out."""
    by_name = hashes.groupby(names.map(_plain)).unique()
    return {name: found[0] for name, found in by_name.items() if len(found) == 1}


def _plain(name: str) -> str:
    """Without case, folder, extension or the marks between words: data/LC1_2_1.txt is lc1-2-1."""
    name = re.sub(r"^[^=]*[/\\](?!_)", "", unicodedata.normalize("NFKC", name).casefold())
    words = re.findall(r"[^\W\d_]+|(?:=-)?\d+(?:\.\d+)?", _EXTENSION.sub(r"\1", name))
    return " ".join(words)


def _completed(rows: pd.DataFrame) -> pd.DataFrame:
    """With the values that follow from the printed ones, and a status."""
    fixed = (rows["vehicle_cost"] * rows["vehicles"]).mask(rows["vehicle_cost"] == 0, 0.0)
    # A mean of vehicles is rounded too, by far more than a distance once it is costed.
    fixed = fixed.mask((rows["vehicles"] % 1 > 0) & (fixed > 0))
    rows["rounding"] = rows["rounding"].mask(rows["objective"].isna(), rows["distance_rounding"])
    rows["objective"] = rows["objective"].fillna(rows["distance"] + fixed)
    is_derived = rows["distance"].isna()
    rows["distance_rounding"] = rows["distance_rounding"].mask(is_derived, rows["rounding"])
    rows["distance"] = rows["distance"].fillna((rows["objective"] - fixed).where(lambda d: d >= 0))

    is_closed = rows["said"].isna() & (rows["bound"] >= rows["objective"])
    is_optimal = (rows["said"] == "optimal") | is_closed
    rows["status"] = np.select(
        [
            is_optimal,
            rows["said"] == "infeasible",
            rows[["objective", "distance"]].notna().any(axis=1),
        ],
        ["optimal", "infeasible", "feasible"],
        "no_solution" if rows["objective"].notna().any() else "unknown",
    )
    is_implied = is_optimal & rows["bound"].isna()
    rows["bound_rounding"] = rows["bound_rounding"].mask(is_implied, rows["rounding"])
    rows["bound"] = rows["bound"].mask(is_implied, rows["objective"])
    rows["gap"] = (1 - rows["bound"] / rows["objective"]).clip(lower=0)
    return rows
