"""Which vehicles may serve a request."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from pdptw_exp import InputError, Instance, Narrowing, Request, Route, VehicleType


@dataclass(frozen=True)
class Skills:
    """A vehicle must have each skill of the requests that it serves. Both are in data.skills."""

    def violation(self, instance: Instance, route: Route) -> str | None:
        n, own = len(instance.requests), _skills(instance.fleet[route.vehicle_type])
        for request in (instance.requests[node] for node in route.nodes if node < n):
            if lacking := _skills(request) - own:
                return f"request {request.id!r} needs {min(lacking)!r}, which the vehicle lacks"
        return None

    def narrow(self, instance: Instance) -> Narrowing:
        needs = [_skills(request) for request in instance.requests]
        serves = [[need <= own for need in needs] for own in map(_skills, instance.fleet)]
        return Narrowing(serves=np.array(serves, bool))

    def validate(self, instance: Instance) -> None:
        self.narrow(instance)

    def draw(self, instance: Instance, random: Random) -> Instance:
        def drawn(share: float) -> dict[str, list[str]]:
            return {"skills": [skill for skill in ("lift", "cold") if random.random() < share]}

        requests = [replace(each, data={**each.data, **drawn(0.3)}) for each in instance.requests]
        fleet = [replace(each, data={**each.data, **drawn(0.7)}) for each in instance.fleet]
        return replace(instance, requests=tuple(requests), fleet=tuple(fleet))


def _skills(part: Request | VehicleType) -> set[str]:
    """A list of names or numbers, or just one."""
    given = part.data.get("skills")
    skills = given if isinstance(given, list) else [] if given is None else [given]
    if not all(type(skill) in (str, int, float) for skill in skills):
        owner = f"request {part.id!r}" if isinstance(part, Request) else "a vehicle type"
        raise InputError(f"{owner}: data.skills must list names or numbers, not {given!r:.60}")
    return {skill if isinstance(skill, str) else f"{skill}".removesuffix(".0") for skill in skills}
