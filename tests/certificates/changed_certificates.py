"""Certificates that are made up, and changes that are made in place to true ones."""

import math
from copy import deepcopy

FORMAT, TICKS = "pdptw certificate 1", 2**26
HUGE = (2**31, 2**53 + 1, 2**57, 2**58, 2**58 + 1, 2**60, 2**63 - 1, 2**64, 10**400)
MISFITS = (
    None,
    True,
    False,
    0,
    -1,
    1.0,
    0.5,
    math.nan,
    math.inf,
    "",
    "1",
    [],
    [[]],
    [0],
    {},
    2**70,
)


def leaves_of(certificate):
    return [step for step in certificate["tree"] if "duals" in step]


def without_duals(leaf):
    """A root that is quick to check, and proves a bound of zero."""
    pricing = [{"threshold": 0, "passes": []} for _ in leaf["pricing"]]
    return {"duals": [0] * len(leaf["duals"]), "branch_duals": [], "cuts": [], "pricing": pricing}


def _some(rng, count, share=None):
    share = rng.choice((0, 0.3, 0.7, 1)) if share is None else share
    return [i for i in range(count) if rng.random() < share]


def random_passes(rng, n):
    return [
        {
            "pair": _some(rng, n),
            "remember": [_some(rng, n) for _ in range(rng.choice((0, 2 * n, 2 * n)))],
        }
        for _ in range(rng.choice((0, 1, 2, 3, 4)))
    ]


def _random_cut(rng, n, scale):
    members = rng.sample(range(n), min(n, rng.choice((2, 3, 3, 3, 4, 5))))
    return {"members": members, "memory": _some(rng, n), "dual": int(rng.random() * scale)}


def _random_split(rng, n, types):
    kind = rng.choice(("vehicle_type", "request", "arc", "arcs") if n else ("vehicle_type",))
    if kind == "vehicle_type":
        return {"vehicle_type": rng.randrange(types), "at_most": rng.choice((0, 1, 1, 2))}
    if kind == "request":
        return {"request": rng.randrange(n)}
    size = 2 * (n + types)
    arcs = [[rng.randrange(size), rng.randrange(size)] for _ in range(size**2 // 4)]
    if kind == "arc":
        return {"arcs": arcs[:1], "at_most": 0}
    return {"arcs": arcs, "at_most": rng.choice((0, 1, 2, 3))}


def made_up(rng, n, types, scale):
    """A whole tree, with duals of about ``scale`` and thresholds that cut nothing off."""
    scale *= TICKS

    def steps(depth, rows, uses_arcs=False):
        if depth:
            split = _random_split(rng, n, types)
            rows += "arcs" in split
            first = steps(rng.randrange(depth), rows, uses_arcs and "arcs" not in split)
            return [split, *first, *steps(rng.randrange(depth), rows, uses_arcs or "arcs" in split)]
        cuts = rng.choice((0, 1, 3, 6, 6, 70))
        leaf = {
            "duals": [int(rng.uniform(-0.3, 1.5) * scale) for _ in range(2 * n)],
            "branch_duals": [int(rng.random() * scale) for _ in range(rows)],
            "cuts": [_random_cut(rng, n, 6 * scale / max(cuts, 3)) for _ in range(cuts)],
            "pricing": [
                {"threshold": 2**55, "passes": random_passes(rng, n)} for _ in range(types)
            ],
        }
        return [leaf | {"surcharge": int(3 * rng.random() * scale) * uses_arcs}]

    return {"format": FORMAT, "tree": steps(rng.choice((0, 0, 1, 1, 2)), 0)}


def _sizes(certificate):
    leaf = leaves_of(certificate)[0]
    return len(leaf["duals"]) // 2, len(leaf["pricing"])


def other_hints(rng, certificate):
    for leaf in leaves_of(certificate):
        for pricing in leaf["pricing"]:
            pricing["passes"] = random_passes(rng, _sizes(certificate)[0])


def higher_thresholds(rng, certificate):
    for leaf in leaves_of(certificate):
        for pricing in leaf["pricing"]:
            pricing["threshold"] += rng.choice((TICKS // 100, TICKS, 100 * TICKS, 2**55))


def other_duals(rng, certificate):
    by, share = rng.choice((100, TICKS // 1000, TICKS, 20 * TICKS)), rng.choice((0.2, 1))
    for leaf in leaves_of(certificate):
        for stop in _some(rng, len(leaf["duals"]), share):
            leaf["duals"][stop] += rng.randint(-by // 4, by)


def _multipliers(certificate):
    """Each number of a leaf, as its container and its key."""
    for leaf in leaves_of(certificate):
        yield from (
            (leaf[key], i) for key in ("duals", "branch_duals") for i in range(len(leaf[key]))
        )
        yield from ((cut, "dual") for cut in leaf["cuts"])
        yield from ((pricing, "threshold") for pricing in leaf["pricing"])


def scaled_duals(rng, certificate):
    factor = rng.choice((1.000001, 1.01, 1.1, 2, 1e3, 1e7))
    for holder, key in _multipliers(certificate):
        holder[key] = int(holder[key] * factor)


def other_signs(rng, certificate):
    for leaf in leaves_of(certificate):
        leaf["branch_duals"] = [-dual - TICKS for dual in leaf["branch_duals"]]
        leaf["cuts"].append(_random_cut(rng, _sizes(certificate)[0], -50 * TICKS))


def huge_numbers(rng, certificate):
    huge, share = rng.choice(HUGE), rng.choice((0.1, 0.5, 1))
    for holder, key in _multipliers(certificate):
        if rng.random() < share:
            holder[key] = huge * rng.choice((1, 1, 1, -1) if key != "dual" else (1,))


def other_cuts(rng, certificate):
    n = _sizes(certificate)[0]
    for leaf in leaves_of(certificate):
        leaf["cuts"].append(_random_cut(rng, n, 5 * TICKS))
        cut = rng.choice(leaf["cuts"])
        members = rng.choice((cut["members"][1:], 2 * cut["members"], _some(rng, n)))
        cut.update(rng.choice(({"members": members}, {"memory": _some(rng, n)})))


def farkas_flipped(rng, certificate):
    for leaf in leaves_of(certificate):
        leaf["farkas"] = rng.choice((True, True, not leaf.get("farkas")))


def other_surcharges(rng, certificate):
    """As if the arcs of a new split had been fixed, with a gap that may be too wide."""
    tree, size = certificate["tree"], 2 * sum(_sizes(certificate))
    place = tree.index(leaf := rng.choice(leaves_of(certificate)))
    arcs = [divmod(arc, size) for arc in [1, *_some(rng, size**2, rng.choice((0.1, 0.5)))]]
    children = [deepcopy(leaf) | {"branch_duals": [*leaf["branch_duals"], 0]} for _ in range(2)]
    charged = children[rng.random() < 0.9]
    charged["surcharge"] = rng.choice((1, 30, 1000)) * TICKS
    for pricing in charged["pricing"]:
        pricing["threshold"] += charged["surcharge"]
    tree[place : place + 1] = {"arcs": [*map(list, arcs)], "at_most": 0}, *children


def dropped_steps(rng, certificate):
    tree = certificate["tree"]
    first = rng.randrange(len(tree))
    del tree[first : first + rng.choice((1, 2, len(tree)))]


def swapped_steps(rng, certificate):
    tree = certificate["tree"]
    a, b = rng.randrange(len(tree)), rng.randrange(len(tree))
    tree[a], tree[b] = tree[b], tree[a]


def repeated_step(rng, certificate):
    tree = certificate["tree"]
    tree[rng.randrange(len(tree))] = deepcopy(rng.choice(tree))
    if rng.random() < 0.3:
        tree.insert(rng.randrange(len(tree)), deepcopy(rng.choice(tree)))


def added_split(rng, certificate):
    """A leaf is split, and its duals stand for both children or for one."""
    tree, split = certificate["tree"], _random_split(rng, *_sizes(certificate))
    place = tree.index(leaf := rng.choice(leaves_of(certificate)))
    children = [deepcopy(leaf) for _ in range(rng.choice((1, 2, 2, 2)))]
    for child in children if "arcs" in split else ():
        child["branch_duals"].append(rng.choice((0, TICKS, 20 * TICKS)))
    tree[place : place + 1] = split, *children


def other_splits(rng, certificate):
    for step in certificate["tree"]:
        if "at_most" in step:
            step["at_most"] += rng.choice((-1, 0, 1))
        if "arcs" in step:
            arcs = step["arcs"]
            step["arcs"] = rng.choice((2 * arcs, arcs[:1], [arc[::-1] for arc in arcs]))
        if "request" in step:
            step["request"] = rng.randrange(_sizes(certificate)[0])


def other_routes(rng, certificate):
    routes = certificate["routes"] = certificate.get("routes") or [{"vehicle_type": 0, "nodes": []}]
    one, other = rng.choice(routes), rng.choice(routes)
    nodes, place = one["nodes"], rng.randrange(len(one["nodes"]) + 1)
    match rng.randrange(6):
        case 0:
            nodes[place : place + 2] = reversed(nodes[place : place + 2])
        case 1:
            del nodes[place : place + 1]
        case 2:
            one["vehicle_type"] = rng.randrange(_sizes(certificate)[1])
        case 3:
            routes.remove(other)
            nodes[place:place] = other["nodes"]
        case 4:
            routes.append({"vehicle_type": one["vehicle_type"], "nodes": nodes[place:]})
            del nodes[place:]
        case 5:
            routes.append(deepcopy(one))


def misfit(rng, document, misfits=MISFITS):
    """Some value at any depth of a JSON document is left out, or replaced by another."""
    holder = document
    while True:
        key = rng.choice([*holder] if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or rng.random() < 0.15:
            break
        holder = holder[key]
    holder[key] = deepcopy(rng.choice(misfits))
    if rng.random() < 0.1:
        del holder[key]


CHANGES = (
    higher_thresholds,
    other_duals,
    scaled_duals,
    other_signs,
    huge_numbers,
    other_cuts,
    farkas_flipped,
    other_surcharges,
    dropped_steps,
    swapped_steps,
    repeated_step,
    added_split,
    other_splits,
    other_routes,
    misfit,
)
