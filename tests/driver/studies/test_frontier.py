"""The search for a front, against an oracle that knows every point."""

import random
from itertools import pairwise

import pytest

from esched.studies.frontier import Frontier
from esched.studies.lattice import Axis
from tests.driver.studies.plants import undominated

WHOLE = Axis("makespan", 1.0, exact=True)
FINE = Axis("makespan", 0.0005, exact=False)


def best_under(cloud, caps):
    """The first value is minimised, and ties go to the worst point, as a solver's might."""
    admitted = [p for p in cloud if all(v <= cap for v, cap in zip(p[1:], caps, strict=True))]
    return min(admitted, key=lambda point: (point[0], -sum(point[1:])), default=None)


def explore(frontier, oracle, lanes=1, proof="proven"):
    """Returns the points found and the number of solves. Answers arrive out of order."""
    found, solves, running = [], 0, []
    while True:
        while len(running) < lanes and (caps := frontier.next_caps()):
            running.append(caps)
        if not running:
            return found, solves
        caps = running.pop(solves % len(running))
        point, solves = oracle(caps), solves + 1
        if frontier.answer(caps, point and point[1:], proof):
            found.append(point)


@pytest.mark.parametrize("lanes", [1, 4])
@pytest.mark.parametrize("metrics", [2, 3])
def test_every_undominated_point_is_found(metrics, lanes):
    """Random clouds near a plane, so that many points count and most are unsupported."""
    for seed in range(12):
        dice = random.Random(seed)
        rests = [[dice.randint(-5, 30) for _ in range(metrics - 1)] for _ in range(40)]
        cloud = {(dice.randint(0, 12) - sum(rest), *rest) for rest in rests}
        frontier = Frontier([WHOLE] * (metrics - 1), [min(cloud)[1:]], None)
        found, solves = explore(frontier, lambda caps, c=cloud: best_under(c, caps), lanes)
        assert frontier.complete
        assert undominated(found) == undominated(cloud)
        assert solves <= 3 * metrics * len(undominated(cloud))


def test_a_wide_empty_stretch_is_crossed_in_a_few_solves():
    """Two points a million cells apart: halving all the way would take twenty."""
    cloud = {(0, 1_000_000), (9, 0)}
    frontier = Frontier([FINE], [(0,), (1_000_000,)], None)
    _, solves = explore(frontier, lambda caps: best_under(cloud, caps))
    assert frontier.complete
    assert solves <= 6


def test_a_continuous_front_is_sampled_evenly_and_not_called_complete():
    """On the line x + y = 100,000 every cap has its own point."""
    frontier = Frontier([FINE], [(0,), (100_000,)], None)
    frontier.rule_out(0, 0.0)
    found, solves = explore(frontier, lambda c: (100_000 - min(c[0], 100_000), min(c[0], 100_000)))
    places = sorted({0, *(y for _, y in found)})
    assert frontier.continuous
    assert not frontier.complete
    assert max(b - a for a, b in pairwise(places)) < 100_000 / 15
    assert solves < 150


def test_answers_without_a_proof_are_asked_for_again():
    """The front is complete only once the second round has proven them."""
    cloud = {(1, 3), (2, 2), (3, 1)}
    frontier = Frontier([WHOLE], [(3,)], None)
    explore(frontier, lambda caps: best_under(cloud, caps), proof="needs time")
    assert not frontier.complete
    assert frontier.reopen()
    explore(frontier, lambda caps: best_under(cloud, caps))
    assert frontier.complete


def test_answers_that_time_cannot_improve_are_not():
    """They still keep the front from being complete."""
    frontier = Frontier([WHOLE], [(3,)], None)
    explore(frontier, lambda caps: best_under({(1, 3)}, caps), proof="given up")
    assert not frontier.reopen()
    assert not frontier.complete


@pytest.mark.parametrize(
    ("bound", "first_open"), [(17, 17), (17.0000001, 17), (16.5, 17), (16, 16)]
)
def test_a_bound_rules_out_only_what_lies_below_it(bound, first_open):
    """Noise above a whole number must not rule that number out."""
    assert WHOLE.highest_below(bound) == first_open - 1
