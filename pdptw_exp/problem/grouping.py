"""Identical vehicles that an instance lists one by one, as a single type."""

import copy
from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import chain, repeat

from .instance import ANY_NUMBER, Instance, VehicleType
from .route import Route


class Grouping:
    """``instance`` has one type for each group of vehicle types that differ only in their count.

    A rule may tell vehicles apart by their ids or numbers, so under rules no two are grouped.
    """

    def __init__(self, listed: Instance, is_wanted: bool = True) -> None:
        self.instance, self._fleet = listed, listed.fleet
        groups: dict[object, list[int]] = {}
        for k, vehicles in enumerate(listed.fleet):
            kind = _kind(vehicles) if is_wanted and not listed.rules else k
            groups.setdefault(kind, []).append(k)
        self._groups = list(groups.values())
        if len(groups) < len(listed.fleet):
            self.instance = _with_fleet(listed, tuple(map(self._merged, self._groups)))

    def grouped(self, routes: Iterable[Route]) -> list[Route]:
        group_of = {k: group for group, members in enumerate(self._groups) for k in members}
        return [Route(group_of[route.vehicle_type], route.nodes) for route in routes]

    def listed(self, routes: Iterable[Route]) -> list[Route]:
        """Deals each group's routes out to its vehicles, in their order. They must suffice."""
        counts = [min(int(vehicles.count), ANY_NUMBER) for vehicles in self._fleet]
        idle = [chain(*(repeat(k, counts[k]) for k in members)) for members in self._groups]
        return [Route(next(idle[route.vehicle_type]), route.nodes) for route in routes]

    def _merged(self, members: list[int]) -> VehicleType:
        count = sum(int(self._fleet[k].count) for k in members)
        return replace(self._fleet[members[0]], count=min(count, ANY_NUMBER))


def _kind(v: VehicleType) -> tuple[object, ...]:
    return v.capacity, v.shift, v.fixed_cost, v.start, v.end, v.max_duration


def _with_fleet(instance: Instance, fleet: tuple[VehicleType, ...]) -> Instance:
    """Shares the matrices, which ``replace`` would copy, but nothing that is cached."""
    twin = copy.copy(instance)
    vars(twin).clear()
    vars(twin).update({f.name: getattr(instance, f.name) for f in fields(instance)}, fleet=fleet)
    return twin
