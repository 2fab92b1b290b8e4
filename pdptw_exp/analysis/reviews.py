"""What the analysis knows that no record can: for MLflow to show."""

import math
from dataclasses import replace
from pathlib import Path

from ..experiment.proofs import MARKS
from ..experiment.tracking.logged import PROOF, Review, Summary, in_percent
from ..problem.errors import InputError
from .report import Report
from .runs import Study, load_study
from .table import typed_percent

_FIELDS = ("key", "finished_at", "status", "proof", "gap", "distance_gap", "target")
_NAMES = ("instance_label", "lifted_limits")
_REFERENCES = ("best_known", "best_found", "published", "published_status", "published_gap")
_QUALITY = ("solution_gap", "primal_integral", "time_to_target")
_GAPS = ("gap", "distance_gap", "published_gap", "solution_gap")
_METRICS = ("published", "published_gap", "best_known", "distance_gap", *_QUALITY)


def reviews_of_folder(output_dir: Path) -> dict[str, Review]:
    try:
        return reviews(load_study(output_dir))
    except InputError:  # every record is damaged, which logging says of each
        return {}


def reviews_of_report(study: Study, experiment: str | None) -> dict[str, Review]:
    """`ui` and `sync` know nothing of a report's options, and must not undo what these add."""
    own, is_plain = reviews(study), not study.choices.papers and study.choices.target is None
    plain = own if is_plain else reviews(load_study(study.output_dir, experiment))
    return {key: replace(own[key], basis=plain[key].digest) for key in own.keys() & plain.keys()}


def summaries(report: Report) -> list[Summary]:
    """Each row of each setting's summary, with the papers and the virtual best."""
    found = []
    for section in report.sections:
        labels = dict(zip(section.runs["configuration"], section.runs["full_label"], strict=True))
        target = typed_percent(section.runs["target"].iloc[0])
        for row in section.tables[0].frame.to_dict("records"):
            name = row.pop("configuration")
            tags = {"configuration": labels.get(name, name), "setting": section.setting}
            tags |= {"machine": "other" if row.pop("other_machine") else "ours", "target": target}
            # Rounded, or the table would cut a mean of 4 s down to "3.9999...".
            numbers = {str(key): float(f"{v:.9g}") for key, v in row.items() if math.isfinite(v)}
            gaps = {key: v for key, v in numbers.items() if key.endswith(("gap", "extra_distance"))}
            found.append(Summary(name, tags, numbers | in_percent(gaps)))
    return found


def reviews(study: Study) -> dict[str, Review]:
    """By the key of each run."""
    found = {}
    for run in study.runs[[*_FIELDS, *_NAMES, *_REFERENCES, *_QUALITY]].to_dict("records"):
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
            tags["target"] = typed_percent(run["target"])
        gaps = {name: run[name] for name in _GAPS}
        if run["status"] == "optimal":
            gaps["gap"] = 0.0
        numbers = {name: run[name] for name in _METRICS if math.isfinite(run[name])}
        if "best_known" in numbers:  # a run that misses the target has no time
            numbers.setdefault("time_to_target", math.inf)
        found[key] = Review(
            run["finished_at"], tags, numbers | in_percent(gaps), run["lifted_limits"]
        )
    return found
