"""Rules as an outsider writes them. The first ones have no hook, and none of them is monotone."""

import zlib
from dataclasses import dataclass

import numpy as np

from pdptw_exp import Narrowing, RouteResource


@dataclass(frozen=True)
class Arbitrary:
    """Forbids a share of all routes, with no pattern."""

    forbidden: float = 0.5
    salt: int = 0

    def violation(self, instance, route):
        return "it is unlucky" if self._draw(route, 0) < self.forbidden else None

    def _draw(self, route, stream):
        text = repr((self.salt, stream, route.vehicle_type, route.nodes))
        return zlib.crc32(text.encode()) * 2654435761 % 2**32 / 2**32


@dataclass(frozen=True)
class ArbitraryCost(Arbitrary):
    forbidden: float = 0.1
    most: float = 30.0

    def cost(self, instance, route):
        return self.most * self._draw(route, 1)


class EvenRequests:
    def violation(self, instance, route):
        return "it serves an odd number of requests" if len(route.nodes) % 4 else None


class RideDistance:
    """Charges the distance that each request travels."""

    def violation(self, instance, route):
        return None

    def cost(self, instance, route):
        total, aboard = 0.0, 0
        for leg, node in zip(instance.legs(route), route.nodes, strict=False):
            total += aboard * instance.distance[leg]
            aboard += 1 if node < len(instance.requests) else -1
        return total


class PlainLifo:
    def violation(self, instance, route):
        n, stack = len(instance.requests), []
        for node in route.nodes:
            if node < n:
                stack.append(node)
            elif stack.pop() != node - n:
                return f"request {instance.requests[node - n].id} is not on top"
        return None


class Lifo(PlainLifo):
    def narrow(self, instance):
        return Narrowing(crossed=False)

    def resource(self, instance):
        n = len(instance.requests)
        return RouteResource(np.zeros(n + 1), push_or_pop, data=n)


def push_or_pop(stack, n, vehicle_type, tail, head):
    """The first entry is the height of the stack."""
    height = int(stack[0])
    if head < n:
        stack[0], stack[height + 1] = height + 1, head
    elif head < 2 * n:
        if stack[height] != head - n:
            return np.inf
        stack[0], stack[height] = height - 1, 0
    return 0.0


class HalfKnown(Arbitrary):
    """Its hooks know only the LIFO part of it, and half of its cost."""

    narrow = Lifo.narrow

    def violation(self, instance, route):
        return PlainLifo().violation(instance, route) or super().violation(instance, route)

    def cost(self, instance, route):
        return RideDistance().cost(instance, route)

    def resource(self, instance):
        data = len(instance.requests), instance.by_node(instance.distance) / 2
        return RouteResource([0], charge_rides, data=data)


def charge_rides(aboard, data, vehicle_type, tail, head):
    n, distance = data
    cost = aboard[0] * distance[tail, head]
    aboard[0] += 1 if head < n else -1
    return cost
