"""The verdict and the fleet that would do, in sentences, and the names that all sentences use."""

import math
from collections.abc import Sequence

from ..formats.clock_times import number
from ..formats.wording import counted, listed
from ..problem.instance import Instance
from .conflict import Conflict
from .oracle import Finding

_MOST_NAMED = 20


def conflict_words(
    instance: Instance, conflict: Conflict, alone: Sequence[int], why_open: str
) -> list[str]:
    requests = conflict.requests
    if len(requests) == 1:
        words = [f"No vehicle can serve request {named(instance, requests)}."]
        if others := [index for index in alone if index not in requests]:
            words.append(f"The same holds for {named(instance, others, _MOST_NAMED)}.")
        return words
    vehicles = sum(int(each.count) for each in instance.fleet)
    fleet = f"the fleet's {counted(vehicles, 'vehicle')}" if vehicles < 1e9 else "any fleet"
    words = [f"No plan with {fleet} serves these {len(requests)} requests together:"]
    words.append(f"  {named(instance, requests)}")
    if undecided := conflict.undecided:
        which = "any of them" if undecided == requests else named(instance, undecided, _MOST_NAMED)
        return [*words, f"It is not proven whether {which} can be dropped: {why_open}."]
    words.append("Without any one of them, the others can be served.")
    ids = {instance.requests[index].id for index in requests}
    plans = (conflict.without[index] for index in requests)
    if any(stop.request not in ids for plan in plans for route in plan for stop in route.stops):
        words.append("Some of those plans go by way of other requests' stops.")
    return words


def cause_words(instance: Instance, conflict: Conflict, rules: Sequence[str] | None) -> list[str]:
    """``rules`` is empty if the requests conflict without any, and None if that is not known."""
    they = "they all" if conflict.requests[1:] else named(instance, conflict.requests)
    if not rules:
        return [f"Nor could {they} be served without the instance's rules."] * (rules is not None)
    names = f"rule{'s' * (len(rules) > 1)} {listed(rules)}"
    return [f"Without the {names}, {they} could be served."]


def fleet_words(
    instance: Instance,
    fewest: Finding,
    by_type: Sequence[int] | None,
    to_add: Sequence[int] | None,
) -> list[str]:
    is_mixed = len(instance.fleet) > 1
    if fewest.is_impossible:
        return [f"No number of vehicles of {'these types' if is_mixed else 'this type'} would do."]
    if by_type is None:
        needed = f", but no fewer than {fewest.bound:g}" if fewest.bound > 1 else ""
        return [f"It is not known how many vehicles would do{needed}."]
    sentence = f"{counted(sum(by_type), 'vehicle')} would do"
    if is_mixed and any(by_type):
        sentence += f" ({_of_types(instance, by_type)})"
    if not fewest.is_settled:
        sentence += ". It is not proven whether fewer would"
        sentence += f": the lower bound is {fewest.bound:g}" if fewest.bound > 1 else ""
    elif any(by_type):
        sentence += ", and no fewer"
    words = [f"{sentence}."]
    if is_mixed and to_add:
        words.append(f"So would the present fleet and {_of_types(instance, to_add, ' more')}.")
    return words


def named(instance: Instance, requests: Sequence[int], most: int | None = None) -> str:
    return listed([repr(instance.requests[index].id) for index in requests], most)


def type_name(instance: Instance, kind: int) -> str:
    name = instance.fleet[kind].id
    return f"type {name!r}" if name else f"type {kind}"


def duration_text(instance: Instance, duration: float) -> str:
    return number(duration) + " min" * bool(instance.clock)


def in_dimension(instance: Instance, dimension: int) -> str:
    if instance.dimensions == 1:
        return ""
    if instance.load_names:
        return f" in {instance.load_names[dimension]!r}"
    return f" in dimension {dimension + 1}"


def amounts(values: Sequence[float]) -> str:
    words = ["no limit" if value == math.inf else f"{value:.12g}" for value in values]
    return words[0] if len(words) == 1 else f"[{', '.join(words)}]"


def _of_types(instance: Instance, counts: Sequence[int], more: str = "") -> str:
    return listed([f"{n}{more} of {type_name(instance, k)}" for k, n in enumerate(counts) if n])
