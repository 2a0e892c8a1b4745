"""The columns of a schedule, as the families that tie them together see them."""

from dataclasses import dataclass

from esched.compiler.formulations.continuous.occupancy import Hours
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.setups import Changeover
from esched.compiler.formulations.continuous.tasks import Task
from esched.compiler.formulations.continuous.wear import Wear
from esched.compiler.problem import Problem


@dataclass(frozen=True)
class Shop:
    problem: Problem
    periods: Periods
    tasks: list[Task]
    lanes: list[Lane]
    hours: Hours
    changeovers: list[Changeover]
    wear: Wear
