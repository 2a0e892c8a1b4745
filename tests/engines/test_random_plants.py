"""Every engine and formulation on plants drawn for it. ESCHED_EXAMPLES=2000 makes a long run.

Half of the plants are small enough for brute force. The others have four tasks or more, and are
held against another exact model.
"""

import math
from collections import Counter
from functools import cache

import pytest

from esched.backends.engine import DeclinedError
from esched.backends.judge import judge
from esched.compiler.formulations.catalogue import lower
from esched.compiler.formulations.names import FORMULATIONS
from esched.compiler.passes.sampled import without_sampled
from tests.engines.contenders import CONTENDERS, Claim
from tests.engines.draws import DRAWS
from tests.engines.thresholds import lower_thresholds
from tests.properties.agreement import LONGER, above
from tests.properties.brute_force import best_plan, is_exact
from tests.properties.plants import first_level

REFERENCES = ("cpsat", "grid", "continuous", "search")
"""The first that takes a plant is its oracle. The search can only show a bound to be false."""

problem_in = cache(first_level)


@cache
def brute_force(text):
    problem = problem_in(text)
    asked = problem.plant, problem.goal, problem.caps
    _, value = best_plan(*asked) or (None, math.inf)
    return Claim(value, value if is_exact(*asked) else -math.inf)


@cache
def reference(text, name):
    problem = problem_in(text)
    claim = CONTENDERS[name].run(without_sampled(problem))
    return claim._replace(value=judge(problem, claim.plan).value) if claim.plan else claim


def oracle(text, large, name):
    if not large:
        return brute_force(text)
    problem = without_sampled(problem_in(text))
    others = (other for other in REFERENCES if other != name and CONTENDERS[other].takes(problem))
    return reference(text, next(others))


def plants_for(contender, draw):
    """The first that it takes, small and large by turns."""
    wanted, found = round(draw.count * LONGER), 0
    for seed in range(40 * wanted):
        text = draw.spec(seed, large := bool(found % 2))
        if contender.takes(problem_in(text)):
            yield text, large
            if (found := found + 1) == wanted:
                return
    pytest.fail(f"it takes only {found} of the plants that are drawn for it")


def faults(name, problem, claim, truth):
    if above(claim.lower, least := min(claim.value, truth.value)):
        yield f"the bound {claim.lower} is above a plan of {least}"
    if above(truth.lower, claim.value):
        yield f"the plan of {claim.value} beats the oracle's bound of {truth.lower}"
    if above(claim.value, claim.lower) and _must_prove(name, problem):
        yield f"a gap is left from {claim.lower} to {claim.value}"


def _must_prove(name, problem):
    if name in FORMULATIONS or name == "milp":
        return not lower(problem, None if name == "milp" else name).approximations
    # The cycles leave out the horizon and the caps, and so give only a bound where those bind.
    return CONTENDERS[name].is_exact_on(problem) and name != "cycles"


def achievements(problem, claim):
    """What a run shows the contender to have done."""
    planned, bounded = math.isfinite(claim.value), math.isfinite(claim.lower)
    shown = {
        "ran": True,
        "plans": planned,
        "bounds": bounded,
        "proofs": planned and not above(claim.value, claim.lower),
        "refutations": claim.lower == math.inf,
        "answers with four tasks or more": (planned or bounded) and len(problem.tasks) >= 4,
    }
    return [what for what, is_so in shown.items() if is_so]


def least_shares(name, label):
    large = {"ran": 0.9, "answers with four tasks or more": 0.25}
    return {
        "exact": large | {"proofs": 0.5},
        "search": large | {"plans": 0.5},
        "bound": large | {"bounds": 0.5},
        "refutation": {"ran": 1.0, "refutations": 0.15 if label == "crowded" else 0.0},
    }[CONTENDERS[name].kind]


def test_plants_are_drawn_for_every_engine_and_formulation():
    assert DRAWS.keys() == CONTENDERS.keys()
    assert all(DRAWS.values())


@pytest.mark.parametrize(("name", "label"), [(n, label) for n in DRAWS for label in DRAWS[n]])
def test_it_runs_and_is_never_wrong(name, label, monkeypatch):
    """No plan is rejected, no bound or refutation is false, and exact models close the gap."""
    contender, draw, done, wrong = CONTENDERS[name], DRAWS[name][label], Counter(), []
    lower_thresholds(monkeypatch, name, as_if_large=False)
    for number, (text, large) in enumerate(plants_for(contender, draw)):
        problem, truth = problem_in(text), oracle(text, large, name)
        with monkeypatch.context() as patch:
            lower_thresholds(patch, name, as_if_large=number % 4 >= 2)
            try:
                claim = contender.run(problem)
            except DeclinedError:
                continue
            except Exception as error:
                error.add_note(text)
                raise
            wrong += [f"{fault}:\n{text}" for fault in faults(name, problem, claim, truth)]
        done.update(achievements(problem, claim))
    assert not wrong, "\n".join(wrong)
    for what, share in least_shares(name, label).items():
        assert done[what] >= share * round(draw.count * LONGER), f"too few {what}: {done}"
