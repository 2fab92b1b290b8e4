"""Finds subset-row cuts that an LP solution violates."""

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, Words, kernel, pack, weight_of
from .columns import Columns
from .subset_rows import SubsetRows

_LEAST_VIOLATION = 0.02
_CANDIDATES = 200_000
_BYTE = np.uint64(255)
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little").astype(float)


def separate(support: Columns, values: Floats, n: int, most: int, full_memory: bool) -> SubsetRows:
    """The most violated cuts, spread over the requests. Sets of five fill what triples leave."""
    serves = support.serves(n)
    routes_of = pack(np.ascontiguousarray(serves.T))
    triples, violation = _violated_triples(routes_of, values, _CANDIDATES)
    sets = _spread(triples, violation, n, most)
    if len(sets) < most:
        fives, violation = _violated_fives(
            routes_of, _by_byte(values), serves.T @ (serves * values[:, None])
        )
        sets += _spread(fives, violation, n, most - len(sets))
    member = np.zeros((len(sets), n), dtype=bool)
    for row, requests in zip(member, sets, strict=True):
        row[requests] = True
    if full_memory:
        return SubsetRows(member, np.ones_like(member))
    return SubsetRows(member, _least_memory(member, support.paths))


def _by_byte(values: Floats) -> Floats:
    """For each byte of a set of routes, the value of the routes in each of its 256 subsets."""
    return np.asarray(np.pad(values, (0, -len(values) % 64)).reshape(-1, 8) @ _BITS)


def _spread(sets: Indices, violation: Floats, n: int, most: int) -> list[list[int]]:
    uses = [0] * n
    allowed = max(2, 6 * most // n)
    chosen: list[list[int]] = []
    for requests in sets[np.argsort(-violation, kind="stable")[: 100 * most]].tolist():
        if (
            len(chosen) < most
            and all(uses[r] < allowed for r in requests)
            and requests not in chosen
        ):
            chosen.append(requests)
            for request in requests:
                uses[request] += 1
    return chosen


@kernel
def _violated_triples(routes_of: Words, values: Floats, most: int) -> tuple[Indices, Floats]:
    n, words = routes_of.shape
    together = np.zeros((n, n))
    for i in range(n):
        for j in range(i + 1, n):
            for word in range(words):
                together[i, j] += weight_of(
                    routes_of[i, word] & routes_of[j, word], values, 64 * word
                )
    triples, violation, found = np.empty((most, 3), np.int32), np.empty(most), 0
    for i in range(n):
        for j in range(i + 1, n):
            if together[i, j] == 0:
                continue
            for k in range(j + 1, n):
                excess = together[i, j] + together[i, k] + together[j, k] - 1
                if excess < _LEAST_VIOLATION:
                    continue
                for word in range(words):
                    all_three = routes_of[i, word] & routes_of[j, word] & routes_of[k, word]
                    excess -= 2 * weight_of(all_three, values, 64 * word)
                if excess >= _LEAST_VIOLATION and found < most:
                    triples[found, 0], triples[found, 1], triples[found, 2] = i, j, k
                    violation[found] = excess
                    found += 1
    return triples[:found], violation[:found]


@kernel
def _violated_fives(routes_of: Words, by_byte: Floats, together: Floats) -> tuple[Indices, Floats]:
    """Local search from each request, on the routes that hold an odd number of the set.

    With every request served once, the violation is half of one less the value of those routes.
    """
    n, words = routes_of.shape
    starts = 8 * n if n >= 5 else 0
    fives, violation, found = np.empty((starts, 5), np.int32), np.empty(starts), 0
    chosen, odd = np.zeros(n, np.bool_), np.empty(words, np.uint64)
    five = np.empty(5, np.int32)
    for start in range(starts):
        chosen[:] = False
        odd[:] = 0
        for place in range(5):
            request = (start // 8 + place * (1 + 7 * start)) % n
            while chosen[request]:
                request = (request + 1) % n
            five[place], chosen[request] = request, True
            for word in range(words):
                odd[word] ^= routes_of[request, word]
        least = np.inf
        for turn in range(15):
            place = 4 - turn % 5
            old = five[place]
            for request in range(n):
                if not chosen[request] and together[request, five[place - 1]] > 0:
                    value = 0.0
                    for word in range(words):
                        swapped = odd[word] ^ routes_of[old, word] ^ routes_of[request, word]
                        for byte in range(8):
                            value += by_byte[
                                8 * word + byte, swapped >> np.uint64(8 * byte) & _BYTE
                            ]
                    if value < least:
                        least, five[place] = value, request
            chosen[old], chosen[five[place]] = False, True
            for word in range(words):
                odd[word] ^= routes_of[old, word] ^ routes_of[five[place], word]
        if (1 - least) / 2 >= _LEAST_VIOLATION:
            for place, request in enumerate(np.flatnonzero(chosen)):
                fives[found, place] = request
            violation[found] = (1 - least) / 2
            found += 1
    return fives[:found], violation[:found]


@kernel
def _least_memory(member: Bools, paths: Indices) -> Bools:
    """The requests to remember so that each path keeps the coefficient that full memory gives."""
    cuts, n = member.shape
    memory = member.copy()
    places = np.empty(n, np.int32)
    for cut in range(cuts):
        for path in paths:
            count = 0
            for place in range(len(path)):
                if 0 <= path[place] < n and member[cut, path[place]]:
                    places[count] = place
                    count += 1
            # Of an odd number, the first or the last member stays unpaired: whichever is cheaper.
            added = np.zeros(2, np.int32)
            for index in range(count - 1):
                for node in path[places[index] : places[index + 1]]:
                    added[index % 2] += node < n and not memory[cut, node]
            skipped = 1 if count % 2 and added[1] < added[0] else 0
            for index in range(skipped, count - 1, 2):
                for node in path[places[index] : places[index + 1]]:
                    if node < n:
                        memory[cut, node] = True
    return memory
