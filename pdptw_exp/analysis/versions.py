"""Names the versions of a method's code: by their git commit where the runs have noted one."""

from collections import Counter

import pandas as pd

from ..experiment.commits import PLUGIN_COMMIT


def version_names(runs: pd.DataFrame) -> pd.Series:
    """For each run, in the order of finishing, a word such as ``@3f2a1c9``.

    It is empty for a method that has only one version, and no commit.
    """
    commits = runs["environment"].map(lambda facts: dict(facts).get(PLUGIN_COMMIT, ""))
    runs = runs.assign(commit=commits, code_hash=runs["code_hash"].astype(object).fillna(""))
    names = pd.Series("", runs.index)
    for _, own in runs.groupby("method"):
        commit_of = {code: _commit(same) for code, same in own.groupby("code_hash")["commit"]}
        if len(commit_of) > 1 or any(commit_of.values()):
            uses = Counter(commit_of.values())
            words = {code: _word(code, commit, uses[commit]) for code, commit in commit_of.items()}
            names[own.index] = own["code_hash"].map(words)
    return names


def _commit(noted: pd.Series) -> str:
    """Several commits may hold the same code. The first one without changes describes it best."""
    return min(filter(None, noted), key=lambda commit: commit.count("+"), default="")


def _word(code_hash: str, commit: str, versions_of_commit: int) -> str:
    if not commit:
        return f"#{code_hash[:6] or 'unknown'}"
    return f"@{commit}" + f"#{code_hash[:6]}" * (versions_of_commit > 1)
