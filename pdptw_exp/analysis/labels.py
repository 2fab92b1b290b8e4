"""Tells configurations, settings and instances apart: by their labels, and in figures by look."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from ..experiment.job import UNSTATED
from ..experiment.naming import SOLVER_OPTIONS, defaults_for, instance_changes, is_generated, typed

Options = tuple[tuple[str, Any], ...]

SETTING_KEYS = (
    *("limits.time", "limits.nodes", "limits.gap"),
    *("instance.vehicle_cost", "instance.rounding"),
)
"""Runs that differ in one of these were set different tasks, and are compared apart."""

_BARE = ("formulation", "solver")
_WITHIN_A_CLASS = {"instance.requests", "instance.seed", "instance.vehicles"}
# Okabe and Ito's colours, which stay apart for colour-blind readers; the lines do so in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_LINES = ("-", "--", "-.", ":")
DISTINCT_LOOKS = len(_COLOURS) * len(_LINES)


def setting_of(options: Options) -> Options:
    return tuple(item for item in options if item[0] in SETTING_KEYS)


def method_of(options: Options) -> Options:
    """What a configuration keeps from one setting to the next."""
    return tuple(item for item in options if item[0] not in SETTING_KEYS)


def describe_setting(setting: Options) -> str:
    return _describe(item for item in reversed(setting) if item != ("limits.gap", 0))


def _describe(options: Iterable[tuple[str, Any]]) -> str:
    return " ".join(typed(v) if key in _BARE else f"{key}={typed(v)}" for key, v in options)


def label_methods(
    configurations: Iterable[Options], without_solver: Collection[str]
) -> dict[Options, str]:
    """Labels each method by its formulation, its solver and the options in which others differ."""
    settings: dict[Options, set[Options]] = {}
    for options in configurations:
        settings.setdefault(method_of(options), set()).add(setting_of(options))
    everyone = {method: dict(method) for method in settings}
    labels = []
    for method, own in everyone.items():
        rivals = [everyone[other] for other in everyone if settings[other] & settings[method]]
        named = _named_options(own, [*everyone.values()], rivals)
        if own["formulation"] in without_solver:
            named = [item for item in named if item[0].partition(".")[0] != "solver"]
        labels.append(_describe(named))
    return dict(zip(everyone, _distinct(labels), strict=True))


def label_settings(settings: Collection[Options]) -> dict[Options, str]:
    """What a label says of each setting: only what is not the same in all."""
    shared = set.intersection(*map(set, settings))
    return {own: _describe(item for item in own[::-1] if item not in shared) for own in settings}


def _named_options(
    own: dict[str, Any], everyone: list[dict[str, Any]], rivals: list[dict[str, Any]]
) -> list[tuple[str, Any]]:
    """The options in a label. Beside ``rivals``, which share a table with it, defaults count."""
    defaults = {k: v for k, v in defaults_for(own).items() if not isinstance(v, list)}
    named = _differing(own, rivals) | own.keys() & {"start"}  # a start is never left unsaid
    if len(rivals) < len(everyone):
        named |= _differing(own, everyone) - defaults.keys()
    # A changed option is named even where no other configuration has that option at all.
    named |= {
        key
        for key, value in own.items()
        if value != defaults.get(key, value) and any(other.get(key) != value for other in everyone)
    }
    return [(key, (UNSTATED | own).get(key)) for key in (*_BARE, *sorted(named - {*_BARE}))]


def _differing(own: dict[str, Any], everyone: list[dict[str, Any]]) -> set[str]:
    differing: dict[str, list[Any]] = {}
    keys = {key for options in everyone for key in options}
    for key in keys:
        if key.startswith(SOLVER_OPTIONS):  # they are named where they are given
            continue
        # The options of a plugin tell apart only those who use that plugin.
        owners = [part for part in key.split(".")[:-1] if part in keys]
        peers = [other for other in everyone if all(other.get(o) == own.get(o) for o in owners)]
        # To lack an option is a difference only within a formulation, as after an upgrade.
        peers = [p for p in peers if key in p or p["formulation"] == own["formulation"]]
        values = [peer.get(key) for peer in peers]
        takes_it = any(key in peer for peer in peers if peer["formulation"] == own["formulation"])
        if takes_it and len(set(values)) > 1:
            differing[key] = values
    # In an ablation, name the switch that was changed, not the many that were not.
    switches = [key for key in differing if isinstance(own.get(key), bool)]
    if len(switches) > 2:
        for key in switches:
            if 2 * differing[key].count(own[key]) > len(differing[key]):
                del differing[key]
    return set(differing)


def label_instances(instances: pd.DataFrame, published: Collection[str]) -> list[str]:
    """Adds to a label that several instances share their size, rules, other options, and a hash.

    A published instance keeps its label whatever else is called so.
    """
    labels = list(instances["instance_name"])
    facts = [
        {key.removeprefix("instance."): value for key, value in options.items()}
        | {"n": size, "rules": rules.replace(" ", "") if isinstance(rules, str) else None}
        for size, rules, options in instances[["requests", "rules", "instance_options"]].values
    ]
    others = sorted({key for fact in facts for key in fact} - {"n", "rules", "requests", "path"})
    for key in ("n", "rules", *others):
        values: dict[str, set[Hashable]] = {}
        for label, fact in zip(labels, facts, strict=True):
            values.setdefault(label, set()).add(typed(fact.get(key)))
        labels = [
            f"{label} {key}={typed(fact[key])}"
            if len(values[label]) > 1 and pd.notna(fact.get(key)) and f" {key}=" not in label
            else label
            for label, fact in zip(labels, facts, strict=True)
        ]
    uses = Counter(labels)
    return [
        own if digest in published else label + f" #{digest[:6]}" * (uses[label] > 1)
        for own, label, digest in zip(
            instances["instance_name"], labels, instances["instance_hash"], strict=True
        )
    ]


def instance_class(name: str, options: Mapping[str, Any]) -> str:
    """A generator's name, or the start of a file's: AA for AA30, lc1 for lc101."""
    if is_generated(options):
        return str(options["instance"])
    match = re.match(r"l(?:rc|r|c)[12](?=\d\d|_\d)|[^\W\d_]+", name)
    return match.group() if match else "other"


def label_classes(instances: pd.DataFrame) -> list[str]:
    """Their classes, each with the options that changed its rules.

    A generator has one for each choice of its own options but size and seed.
    """
    described = list(zip(instances["instance"], instances["instance_options"], strict=True))
    values: dict[tuple[str, str], set[str]] = {}
    for _, options in described:
        for key in options.keys() - instance_changes(options) if is_generated(options) else ():
            if options[key] is not None:
                values.setdefault((options["instance"], key), set()).add(typed(options[key]))
    labels = []
    for name, options in described:
        said = instance_changes(options) | {
            key: f"{key.removeprefix('instance.')}={typed(value)}"
            for key, value in options.items()
            if len(values.get((options.get("instance"), key), ())) > 1
        }
        words = [said[key] for key in sorted(said.keys() - _WITHIN_A_CLASS)]
        labels.append(" ".join([instance_class(name, options), *words]))
    return labels


def _distinct(labels: list[str]) -> list[str]:
    uses: Counter[str] = Counter()
    distinct = []
    for label in labels:
        uses[label] += 1
        distinct.append(label if uses[label] == 1 else f"{label} ({uses[label]})")
    return distinct


def looks(runs: pd.DataFrame) -> list[dict[str, str]]:
    """For each run: a colour by formulation and a line by solver, where that tells all apart."""
    names = list(runs.sort_values("configuration_order")["method"].unique())
    plugins = runs.drop_duplicates("method").set_index("method").loc[names]
    colours, dashes = (pd.factorize(plugins[group])[0] for group in ("formulation", "solver"))
    styles = list(zip(colours % len(_COLOURS), dashes % len(_LINES), strict=True))
    if len(set(styles)) < len(names) or not colours.any() or not dashes.any():
        styles = [(index % len(_COLOURS), index % len(_LINES)) for index in range(len(names))]
    of_method = {
        name: {"color": _COLOURS[colour], "linestyle": _LINES[dash]}
        for name, (colour, dash) in zip(names, styles, strict=True)
    }
    return [of_method[name] for name in runs["method"]]
