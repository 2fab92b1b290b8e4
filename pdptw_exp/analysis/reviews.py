"""What the analysis knows of each run that its record cannot: for MLflow to show."""

import math
from pathlib import Path

from ..experiment.proofs import MARKS
from ..experiment.tracking.logged import PROOF, Review, in_percent
from ..problem.errors import InputError
from .runs import Study, load_study

_FIELDS = ("key", "finished_at", "status", "proof", "gap", "distance_gap")
_NAMES = ("instance_label", "lifted_limits")
_REFERENCES = ("best_known", "best_found", "published", "published_status", "published_gap")


def reviews_of_folder(output_dir: Path) -> dict[str, Review]:
    try:
        return reviews(load_study(output_dir))
    except InputError:  # every record is damaged, which logging says of each
        return {}


def reviews(study: Study) -> dict[str, Review]:
    """By the key of each run."""
    found = {}
    for run in study.runs[[*_FIELDS, *_NAMES, *_REFERENCES]].to_dict("records"):
        key = run["key"]
        tags = {
            "status": "contradicted" if key in study.contradictions else run["status"],
            "audit": study.contradictions.get(key, "passed"),
            "instance": run["instance_label"],
        }
        if run["proof"] in MARKS:
            tags[PROOF] = run["proof"]
        if not math.isnan(run["published"]):
            tags["published_status"] = run["published_status"]
        if not math.isnan(run["best_known"]):
            is_own = run["best_known"] == run["best_found"]
            tags["best_known_from"] = "a stored run" if is_own else "the literature"
        gaps = {name: run[name] for name in ("gap", "distance_gap", "published_gap")}
        if run["status"] == "optimal":
            gaps["gap"] = 0.0
        numbers = {
            name: run[name] for name in ("published", "published_gap", "best_known", "distance_gap")
        }
        numbers = {name: value for name, value in numbers.items() if math.isfinite(value)}
        found[key] = Review(
            run["finished_at"], tags, numbers | in_percent(gaps), run["lifted_limits"]
        )
    return found
