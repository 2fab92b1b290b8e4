"""From an instance to a conflict, and to the fleet that would do."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from numbers import Real

from ..problem.check import Schedule, check
from ..problem.errors import InputError
from ..problem.instance import ANY_NUMBER, Instance
from ..problem.route import Route
from .conflict import Conflict, incompatible_clique, unservable
from .oracle import Finding, Oracle, best_of
from .parts import Fleet, Parts, faults, route_in
from .reasons import reasons, suspicions
from .wording import cause_words, conflict_words, fleet_words


@dataclass(frozen=True)
class Explanation:
    """What is proven about an instance. ``print`` shows it in sentences.

    Attributes
    ----------
    feasible
        None if the time ran out first.
    requests
        The ids of requests that no plan serves together, whatever others it serves.
    minimal
        Whether it is proven that none of them can be dropped. None if there is no conflict.
    unservable
        All requests that are found to be a conflict by themselves.
    fleet_helps
        Whether some number of vehicles of the fleet's types would do. None if that stayed open.
    vehicles_needed, vehicles_bound
        The fewest with which a plan was found, and the fewest that any plan has.
    vehicles_by_type
        That plan's vehicles, for each type in the fleet.
    vehicles_to_add
        For an infeasible instance, the fewest more of each type with which a plan was found.
    sentences
        All that, and the numbers that show why.
    rules
        Rules that are found to cause the conflict: without them all, its requests can be served.
    """

    feasible: bool | None
    requests: tuple[str, ...]
    minimal: bool | None
    unservable: tuple[str, ...]
    fleet_helps: bool | None
    vehicles_needed: int | None
    vehicles_bound: int | None
    vehicles_by_type: tuple[int, ...] | None
    vehicles_to_add: tuple[int, ...] | None
    sentences: tuple[str, ...]
    rules: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(self.sentences)


def explain(instance: Instance, *, seconds: float = 60.0) -> Explanation:
    """Finds requests that conflict, the numbers that show why, and how many vehicles would do.

    Parameters
    ----------
    instance
        From ``read_instance``, or made by hand.
    seconds
        The time limit. Loading the solver does not count.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"explain needs an Instance, not {instance!r}: read_instance reads a file")
    if not isinstance(seconds, Real) or not 0 < seconds < math.inf:
        raise InputError(f"the time limit must be a number of seconds above 0, but is {seconds!r}")
    instance.rule_set.forget()
    oracle = Oracle(instance, seconds)
    required = [index for index, each in enumerate(instance.requests) if not each.is_optional]
    any_fleet = tuple(replace(v, count=ANY_NUMBER, fixed_cost=1) for v in instance.fleet)
    alone = unservable(oracle.parts, required, instance.fleet)
    never_served = unservable(oracle.parts, alone, any_fleet)

    own, conflict = _verdict(oracle, required, never_served or alone)
    if conflict:
        conflict.shrink(oracle, oracle.remaining() * 0.6)
    fewest = Finding(math.inf)
    if not never_served:
        is_last = conflict and not conflict.undecided and len(instance.fleet) == 1
        share = 0.1 if own.plan is not None else 1.0 if is_last else 0.5
        fewest = oracle.cheapest(required, any_fleet, oracle.remaining() * share)
    if fewest.plan is None and own.plan is None and not fewest.is_impossible:
        fewest = best_of(fewest, _one_vehicle_each(oracle.parts, required, any_fleet))
    if own.plan is None and not conflict:
        own = _second_verdict(oracle, required, fewest)
        conflict = Conflict(required) if own.is_impossible else None
    if own.plan is not None:
        fewest = best_of(fewest, Finding(0, len(own.plan), own.plan))
    elif conflict and len(instance.fleet) == 1:
        fewest = best_of(fewest, Finding(instance.fleet[0].count + 1))
    if fewest.plan and not _holds_in_larger_fleet(instance, fewest):
        fewest = Finding()
    to_add = _fewest_to_add(oracle, required, fewest) if conflict else None
    causes = None
    if conflict:
        conflict.shrink(oracle, oracle.remaining() * (0.7 if instance.rules else 1))
        conflict.trim(oracle.parts)
    if conflict and instance.rules:
        causes = _causes(oracle, conflict.requests)
        if len(conflict.requests) == 1:
            alone = _unservable_under_rules(oracle, required, {*alone, *conflict.requests})

    is_open = own.plan is None and not conflict
    why_open = f"the time limit of {seconds:g} s was reached"
    why_open = oracle.failure if oracle.failure and oracle.remaining() else why_open
    ids = [request.id for request in instance.requests]
    if conflict:
        words = conflict_words(instance, conflict, alone, why_open)
        words += cause_words(instance, conflict, causes)
        words += ["", *reasons(oracle.parts, conflict, alone)]
    elif is_open:
        words = [f"No plan was found, and no proof that there is none: {why_open}."]
        words += suspicions(oracle.parts, required) if instance.rules else []
    else:
        words = ["A plan serves every request that must be served."]
    by_type = None if fewest.plan is None else _by_type(instance, fewest)
    words += ["", *fleet_words(instance, fewest, by_type, to_add)]
    return Explanation(
        feasible=None if is_open else not conflict,
        requests=tuple(ids[index] for index in conflict.requests) if conflict else (),
        minimal=not conflict.undecided if conflict else None,
        unservable=tuple(ids[index] for index in alone),
        fleet_helps=False if fewest.is_impossible else None if by_type is None else True,
        vehicles_needed=None if by_type is None else sum(by_type),
        vehicles_bound=None if fewest.is_impossible else int(fewest.bound),
        vehicles_by_type=by_type,
        vehicles_to_add=to_add,
        sentences=tuple(words),
        rules=tuple(causes or ()),
    )


def _verdict(
    oracle: Oracle, required: list[int], alone: list[int]
) -> tuple[Finding, Conflict | None]:
    """Tries the smallest conflicts first, which are the easiest to prove and to understand."""
    if alone:
        return Finding(math.inf), Conflict(alone[:1])
    vehicles = sum(int(each.count) for each in oracle.parts.instance.fleet)
    if vehicles < len(required):
        apart = sorted(
            incompatible_clique(oracle.parts, required, oracle.remaining() / 10)[: vehicles + 1]
        )
        if len(apart) > vehicles and oracle.serves(apart, oracle.remaining() / 4).is_impossible:
            return Finding(math.inf), Conflict(apart)
    own = oracle.serves(required, oracle.remaining() * 0.3)
    return own, Conflict(required) if own.is_impossible else None


def _second_verdict(oracle: Oracle, required: list[int], fewest: Finding) -> Finding:
    """Counting vehicles guides the search better, and may have settled what was open."""
    instance = oracle.parts.instance
    counts = [int(vehicles.count) for vehicles in instance.fleet]
    if fewest.bound > sum(counts):
        return Finding(math.inf)
    if fewest.plan is not None and not any(_beyond_fleet(instance, fewest)):
        return Finding(0, 0, fewest.plan)
    return oracle.serves(required, oracle.remaining())


def _causes(oracle: Oracle, requests: list[int]) -> list[str] | None:
    """Rules without which the requests are served: none if they conflict anyway, None if open."""
    causes = list(oracle.parts.rules)
    found = oracle.serves(requests, oracle.remaining() / 2, without=causes)
    if found.plan is None:
        return [] if found.is_impossible else None
    for name in list(causes):
        rest = [each for each in causes if each != name]
        if rest and oracle.serves(requests, oracle.remaining() / 2, without=rest).plan is not None:
            causes = rest
    return causes


def _unservable_under_rules(oracle: Oracle, required: list[int], known: set[int]) -> list[int]:
    """A request that a rule keeps from a route of its own may yet be served with others."""
    parts, fleet = oracle.parts, oracle.parts.instance.fleet
    routes = [Route(kind, (0, 1)) for kind, vehicles in enumerate(fleet) if vehicles.count]

    def is_unservable(index: int) -> bool:
        part = parts.alone([index], fleet)
        is_suspect = all(faults(part, route) for route in routes)
        return is_suspect and oracle.serves([index], oracle.remaining() / 10).is_impossible

    return [i for i in required if i in known or (oracle.remaining() and is_unservable(i))]


def _holds_in_larger_fleet(instance: Instance, found: Finding) -> bool:
    """Whether a plan obeys the rules once its vehicles are added, as a rule may read the counts."""
    if not instance.rules:
        return True
    pairs = zip(instance.fleet, _beyond_fleet(instance, found), strict=True)
    grown = replace(instance, fleet=tuple(replace(v, count=v.count + more) for v, more in pairs))
    routes = (replace(s, vehicle_type=s.vehicle_type % len(grown.fleet)) for s in found.plan or ())
    return check(grown, [route_in(grown, each) for each in routes]).feasible


def _one_vehicle_each(parts: Parts, required: list[int], fleet: Fleet) -> Finding:
    """A vehicle for each request, which shows that some fleet helps when time is short."""
    plan: list[Schedule] = []
    for index in required:
        part = parts.alone([index], fleet)
        replays = (check(part, [Route(kind, (0, 1))]) for kind in range(len(fleet)))
        if (replay := next((each for each in replays if each.feasible), None)) is None:
            return Finding()
        plan += replay.schedules
    return Finding(0, len(plan), tuple(plan))


def _fewest_to_add(oracle: Oracle, required: list[int], fewest: Finding) -> tuple[int, ...] | None:
    """In a mixed fleet, the plan with the fewest vehicles may use few of those that there are."""
    if fewest.plan is None:
        return None
    instance = oracle.parts.instance
    to_add = _beyond_fleet(instance, fewest)
    if sum(to_add) > 1 and len(instance.fleet) > 1:
        own = tuple(replace(v, fixed_cost=0) for v in instance.fleet)
        hired = tuple(replace(v, count=ANY_NUMBER, fixed_cost=1) for v in instance.fleet)
        found = oracle.cheapest(required, own + hired, oracle.remaining() / 2)
        if found.cost < sum(to_add) and _holds_in_larger_fleet(instance, found):
            return _beyond_fleet(instance, found)
    return to_add


def _by_type(instance: Instance, found: Finding) -> tuple[int, ...]:
    """The types may have been listed twice, for own and for hired vehicles."""
    used = Counter(route.vehicle_type % len(instance.fleet) for route in found.plan or ())
    return tuple(used[kind] for kind in range(len(instance.fleet)))


def _beyond_fleet(instance: Instance, found: Finding) -> tuple[int, ...]:
    pairs = zip(_by_type(instance, found), instance.fleet, strict=True)
    return tuple(max(used - int(vehicles.count), 0) for used, vehicles in pairs)
