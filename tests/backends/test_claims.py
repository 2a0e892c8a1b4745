"""What an engine reports behind a chain of passes."""

import math
from dataclasses import replace

import pytest

from esched.backends.catalogue import MILP, engine
from esched.backends.claims import run_through
from esched.backends.engine import Settings
from esched.compiler.passes.reduction import Mark, Pass, Reduction, reduced
from esched.dsl.model.copies import changed, changed_at
from tests.support import Recorder, problem_of

# B can end at 1 h. A cannot begin before 2 h, so the optimum is 1 + 4.
PROBLEM = problem_of("""
    horizon 8 h step 1 h
    machine M
    job A { takes 2 h; release 2 h }; job B { takes 1 h }
    minimize total_completion
""")


def with_jobs(edit, mark, *way_back):
    def apply(problem):
        plant = changed(problem.plant, jobs=edit(problem.plant.jobs))
        return Reduction(replace(problem, plant=plant), mark, way_back)

    return Pass(lambda _: True, apply)


def renumbering(number):
    return lambda plan: changed(
        plan, tasks=tuple(t._replace(job=number(t.job)) for t in plan.tasks)
    )


def release(job, hours, mark):
    return with_jobs(lambda jobs: changed_at(jobs, [job], release=hours), mark)


SWAPPED = with_jobs(lambda jobs: jobs[::-1], Mark.EXACT, renumbering(lambda job: 1 - job))
LATER, NEVER = release(0, 4, Mark.RESTRICTING), release(0, 9, Mark.RESTRICTING)
SOONER = release(0, 0, Mark.RELAXING)


@pytest.mark.parametrize(
    ("passes", "value", "bound"),
    [
        ([], 5, 5),
        ([SWAPPED], 5, 5),
        ([LATER, SWAPPED], 1 + 6, -math.inf),
        ([NEVER], math.inf, -math.inf),
        ([SOONER], math.inf, 1 + 3),
        ([SOONER, release(1, 3, Mark.RESTRICTING)], math.inf, -math.inf),
        ([LATER._replace(accepts=lambda _: False)], 5, 5),
        ([Pass(lambda _: True, lambda same: Reduction(same, Mark.RESTRICTING))], 5, -math.inf),
    ],
    ids=[
        "none",
        "exact",
        "restricting",
        "too tight",
        "relaxing",
        "both",
        "passed over",
        "mark alone",
    ],
)
def test_the_marks_decide_what_is_claimed(passes, value, bound):
    """The engine proves its own problem each time, and the recorder checks every plan."""
    heard = Recorder(PROBLEM, 60)
    run_through(passes, engine(MILP).run, PROBLEM, Settings(gap=0), heard)
    assert (heard.value, heard.lower) == pytest.approx((value, bound))


def test_the_way_back_undoes_the_last_pass_first():
    first, second = (
        Pass(lambda _: True, lambda p, name=name: Reduction(p, Mark.EXACT, (lambda x: [*x, name],)))
        for name in ("first", "second")
    )
    assert reduced(PROBLEM, [first, second]).back([]) == ["second", "first"]
