"""The JSON of `pareto` and `compare`."""

from collections.abc import Sequence

from esched.claims import against_first
from esched.files.document import FORMAT, Document, result_document, tidy_document
from esched.result import Result
from esched.studies.outcomes import Front, Point, Scenario
from esched.words import goal_name


def front_document(front: Front) -> Document:
    conflict = None
    if front.conflict:
        failed = Result(front.plant, "infeasible", "", conflict=front.conflict)
        conflict = result_document(failed)["conflict"]
    head = {
        "format": FORMAT,
        "complete": front.complete,
        "metrics": front.metrics,
        "resolution": front.resolution,
        "ideal": front.ideal,
        "conflict": conflict,
        "notes": front.notes,
        "interrupted": front.interrupted,
        "seconds": round(front.seconds, 3),
    }
    return tidy_document(head) | {"points": [point_document(point) for point in front.points]}


def point_document(point: Point) -> Document:
    """`minimised` says what `objective`, `bound` and `gap` are about."""
    more: Document = {"minimised": goal_name(point.result.plant.objective[0])}
    if point.distance is not None:
        more |= {"weights": point.weights, "distance": point.distance}
    return result_document(point.result) | tidy_document(more)


def comparison_document(scenarios: Sequence[Scenario]) -> Document:
    listed = [scenario_document(each) | _versus(scenarios[0], each) for each in scenarios]
    return {"format": FORMAT, "scenarios": listed}


def _versus(first: Scenario, scenario: Scenario) -> Document:
    """How much more a scenario costs than the first."""
    saving = None if scenario is first else against_first(first.result, scenario.result)
    more = saving and {
        "cost": -saving.cost.saving,
        "settled": -saving.headline.saving,
        "conditional": -saving.conditional,
    }
    return tidy_document({"versus_first": more})


def scenario_document(scenario: Scenario) -> Document:
    if scenario.result:
        return {"name": scenario.name, **result_document(scenario.result), "errors": []}
    return {
        "name": scenario.name,
        "format": FORMAT,
        "status": scenario.status,
        **dict.fromkeys(("objective", "bound", "gap", "solver")),
        "metrics": {},
        **{key: [] for key in ("tasks", "maintenance", "states", "bill")},
        "errors": scenario.errors,
    }
