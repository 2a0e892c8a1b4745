"""Changed copies of the frozen parts of a plant."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from esched.dsl.model.base import Frozen
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Operation

Model = TypeVar("Model", bound=Frozen)
TaskKey = tuple[int, int]
"""A job's index, and an operation's in that job."""


def changed(model: Model, **fields: object) -> Model:
    """A field that the part does not have is a `TypeError`."""
    return model.model_copy(update=fields)


def changed_at(
    items: Sequence[Model], indices: Iterable[int], **fields: object
) -> tuple[Model, ...]:
    copies = list(items)
    for index in indices:
        copies[index] = changed(copies[index], **fields)
    return tuple(copies)


def omitting(items: Sequence[Model], gone: Collection[int]) -> tuple[Model, ...]:
    return tuple(item for index, item in enumerate(items) if index not in gone)


def renumbered(count: int, gone: Collection[int]) -> dict[int, int]:
    """The new index of each item that stays."""
    return {old: new for new, old in enumerate(i for i in range(count) if i not in gone)}


def with_operations(plant: Plant, operations: Mapping[TaskKey, Operation]) -> Plant:
    jobs = list(plant.jobs)
    for index in {job for job, _ in operations}:
        route = enumerate(jobs[index].operations)
        new = tuple(operations.get((index, position), old) for position, old in route)
        jobs[index] = changed(jobs[index], operations=new)
    return changed(plant, jobs=tuple(jobs))


def without_jobs(plant: Plant, gone: Collection[int]) -> Plant:
    numbers = renumbered(len(plant.jobs), gone)

    def relinked(job: Job) -> Job:
        after = tuple(numbers[other] for other in job.after if other in numbers)
        return job if after == job.after else changed(job, after=after)

    return changed(plant, jobs=tuple(map(relinked, omitting(plant.jobs, gone))))
