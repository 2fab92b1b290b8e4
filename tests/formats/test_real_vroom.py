"""Compares with VROOM itself, on 200 inputs in which its features change the optimum."""

import json
import math
from random import Random

import pytest
import vroom

from pdptw_exp import read_instance, solve
from pdptw_exp.formats.solution import read_solution

SEEDS = {
    "breaks": "6 9 25 44 47 49 56 78 81 89 97 99 103 106 125",
    "time_windows": "128 135 136 142 143 151 156 165 168 170 172 188 191 194 197",
    "setup": "201 207 215 221 234 237 239 243 244 251 253 255 263 270 273",
    "max_load": "274 283 287 295 296 305 315 323 325 335 350 358 360 365 366",
    "skills": "368 369 370 374 375 376 378 380 381 382 383 384 385 386",
    "priority": "388 390 392 393 400 408 423 433 439 441 454 460 463 475",
    "no_start": "479 484 486 487 491 493 495 496 497 501 503 506 508 509",
    "max_tasks": "511 512 513 514 515 517 519 520 522 523 524 525 527 529",
    "max_distance": "530 531 532 535 537 539 541 544 547 551 556 559 565 567",
    "max_travel_time": "570 572 575 577 578 579 580 582 584 585 588 591 592 593",
    "per_hour": "594 596 597 599 601 602 604 606 607 608 609 610 612 613",
    "per_km": "614 615 617 618 619 620 621 622 623 625 626 627 628 630",
    "setup_per_type": "644 657 661 664 671 695 697 703 717 723 727 730 734 741",
    "service_per_type": "743 745 748 769 770 800 809 820 848 850 858 870 871 879",
}
"""For each feature, seeds under which it changes the optimum. The test confirms that it does."""

ALL = [(feature, int(seed)) for feature, seeds in SEEDS.items() for seed in seeds.split()]
FEW = ALL[::67]
PLACES, DAY, PENALTY = 7, 4000, 100_000


def document(seed, features):
    """The same seed gives the same input, but for the features. All costs are whole numbers."""
    rng = Random(seed)
    zero = rng.choice([0, 1_772_438_400])

    def some(share, **values):
        drawn = {key: value for key, value in values.items() if rng.random() < share}
        return {key: value for key, value in drawn.items() if key in features}

    def windows():
        ends = sorted(rng.sample(range(zero, zero + DAY, 10), 2 * rng.randint(2, 3)))
        return rng.sample([ends[at : at + 2] for at in range(0, len(ends), 2)], len(ends) // 2)

    def step(number):
        several = windows()
        hull = [[min(several)[0], max(several)[1]]]
        return (
            {"id": number, "location_index": rng.randrange(PLACES), "service": 60}
            | rng.choice([{}, {"time_windows": several if "time_windows" in features else hull}])
            | some(0.6, setup=rng.randint(50, 300), setup_per_type={"van": rng.randint(0, 400)})
            | some(0.6, service_per_type={"van": rng.randint(0, 400)})
        )

    def pause(number):
        opens = zero + 1200 * number + rng.randint(-600, 0)
        slots = [[opens, opens + rng.randint(0, 300)], [opens + 500, opens + 600]]
        drawn = {"id": number, "service": rng.randint(50, 400)}
        return drawn | {"time_windows": slots[: rng.randint(1, 2)]} | some(0.7, max_load=[0])

    def vehicle(number):
        start, end = {"start_index": 0}, {"end_index": rng.randrange(2)}
        ends = rng.choice([start | end, start, end if "no_start" in features else start | end])
        rates = some(0.7, per_hour=3600 * rng.randint(1, 3), per_km=1000 * rng.randint(1, 2))
        return (
            {"id": number, "capacity": [4], "time_window": [zero, zero + DAY], **ends}
            | {"costs": {"fixed": rng.choice([0, 300])} | rates}
            | rng.choice([{}, {"type": "van"}])
            | some(0.9, breaks=[pause(k) for k in rng.sample([1, 2], rng.randint(1, 2))])
            | some(0.8, skills=rng.sample([1, 2, 3], 2), max_tasks=rng.randint(3, 7))
            | some(0.8, max_distance=rng.randint(1000, 2800))
            | some(0.8, max_travel_time=rng.randint(800, 2000))
        )

    points = [(rng.randint(0, 700), rng.randint(0, 700)) for _ in range(PLACES)]
    car = {"durations": [[math.ceil(math.dist(a, b)) for b in points] for a in points]}
    if features & {"per_km", "max_distance"}:
        car["distances"] = [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]
    shipments = [
        {"amount": [rng.randint(1, 3)], "pickup": step(10 + i), "delivery": step(20 + i)}
        | some(0.6, skills=[rng.randint(1, 3)], priority=rng.choice([1, 2, 50, 100]))
        for i in range(rng.randint(4, 6))
    ]
    vehicles = [vehicle(number) for number in range(1, rng.randint(2, 3) + 1)]
    return {"vehicles": vehicles, "shipments": shipments, "matrices": {"car": car}}


def our_optimum(given, path):
    """The instance, the proven result, and how VROOM ranks it: the lower the better."""
    path.write_text(json.dumps(given))
    priorities = {str(s["pickup"]["id"]): s.get("priority", 0) for s in given["shipments"]}
    instance = read_instance(path, penalty=None if any(priorities.values()) else PENALTY)
    result = solve(instance, "set_partitioning", lp_bound=False)
    assert result.status == "optimal"
    unserved = [request for request in instance.requests if request.id in result.unserved]
    cost = round(result.objective - sum(request.penalty for request in unserved), 3)
    return instance, (sum(priorities[request.id] for request in unserved), len(unserved), cost)


def with_and_without(feature, seed):
    """Each other feature is there too, one time in four."""
    rng = Random(f"features {seed}")
    others = {each for each in SEEDS if rng.random() < 0.25}
    others |= {"max_load": {"breaks"}, "priority": {"max_tasks"}}.get(feature, set())
    return document(seed, others | {feature}), document(seed, others - {feature})


@pytest.mark.filterwarnings("ignore:the distances matrix")
@pytest.mark.parametrize("cases", [FEW, ALL], ids=["few", "all"])
def test_vroom_never_beats_the_optimum_and_its_routes_pass_at_its_cost(tmp_path, cases):
    path, output, ties = tmp_path / "input.json", tmp_path / "output.json", 0
    for case in cases:
        given, plainer = with_and_without(*case)
        _, without = our_optimum(plainer, path)
        instance, ours = our_optimum(given, path)
        vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1).to_json(output)
        summary = json.loads(output.read_text())["summary"]
        replay = read_solution(output, instance).replay(instance)
        # VROOM counts a shipment's priority at both of its steps.
        lost = sum(s.get("priority", 0) for s in given["shipments"]) - summary["priority"] / 2
        theirs = lost, summary["unassigned"] / 2, summary["cost"]

        assert ours[1:] != without[1:], case
        assert replay.feasible, (case, replay.violations)
        assert replay.objective - replay.penalty == pytest.approx(summary["cost"], abs=1e-3), case
        assert ours <= theirs, case
        ties += ours == theirs

    print(f"VROOM found the optimum of {ties} of {len(cases)} inputs")
