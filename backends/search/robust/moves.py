"""Random changes to a sequence: its order, machines, slack, services and rest."""

import random
from collections.abc import Callable

from esched.backends.search.robust.sequence import Item, Sequence
from esched.compiler.problem import duration
from esched.dsl.model.plan import Service, Task
from esched.dsl.model.plant import Plant


class Moves:
    def __init__(self, plant: Plant, chance: random.Random) -> None:
        self._plant, self._chance = plant, chance
        self._rules = [i for i, rule in enumerate(plant.maintenance) if not rule.window]
        self._optional = [j for j, job in enumerate(plant.jobs) if job.worth is not None]
        self._resting = [m for m, machine in enumerate(plant.machines) if machine.states]
        weights: dict[Callable[[list[Item]], None], float] = {
            self._relocate: 4,
            self._swap: 3,
            self._sort: 0.5,
            self._nudge: 6,
            self._pass_slack: 3,
            self._stretch_all: 1,
            self._toggle_service: 2 if self._rules else 0,
            self._toggle_job: 1 if self._optional else 0,
            self._change_rest: 1 if self._resting else 0,
        }
        self._moves, self._weights = list(weights), list(weights.values())

    def change(self, sequence: Sequence) -> tuple[Sequence, bool]:
        """A neighbour, and whether its items keep their starts rather than their slack."""
        chance, items, rests = self._chance, list(sequence.items), list(sequence.last_rests)
        if self._resting and chance.random() < 0.03:
            machine = chance.choice(self._resting)
            rests[machine] = self._state(machine)
        for move in chance.choices(self._moves, self._weights, k=chance.choice((1, 1, 1, 2, 3))):
            if items or move in (self._toggle_job, self._toggle_service):
                move(items)
        return Sequence(items, tuple(rests)), chance.random() < 0.35

    def _pick(self, items: list[Item]) -> int:
        return self._chance.randrange(len(items))

    def _near(self, items: list[Item], index: int) -> int:
        reach = self._chance.choice((2 * len(self._plant.machines), len(items)))
        return self._chance.randint(max(index - reach, 0), min(index + reach, len(items) - 1))

    def _length(self, item: Item) -> float:
        what, plant = item.what, self._plant
        if isinstance(what, Service):
            return plant.maintenance[what.rule].duration
        way = plant.jobs[what.job].operations[what.operation].ways[what.way]
        return duration(way, plant.machines[what.machine])

    def _amount(self, item: Item) -> float:
        """A signed time, from a sliver of the item's length to a good part of the horizon."""
        chance, horizon = self._chance, self._plant.horizon
        size = self._length(item) * 10 ** chance.uniform(-3.5, 0.3)
        if chance.random() < 0.15:
            size = chance.uniform(0, horizon.length / 2)
        if horizon.step:
            size = max(round(size / horizon.step), 1) * horizon.step
        return chance.choice((-size, size))

    def _assigned(self, task: Task, machine: int | None = None) -> Task:
        """The task in a random way, on the given machine if it can run there."""
        ways = self._plant.jobs[task.job].operations[task.operation].ways
        there = [(i, machine) for i, way in enumerate(ways) if machine in way.machines]
        options = there or [(i, m) for i, way in enumerate(ways) for m in way.machines]
        way, chosen = self._chance.choice(options or [(task.way, task.machine)])
        return task._replace(way=way, machine=chosen or 0)

    def _relocate(self, items: list[Item]) -> None:
        old = self._pick(items)
        new = self._near(items, old)
        start = items[new].what.start
        item = items.pop(old)
        what = item.what._replace(start=start)
        if isinstance(what, Task) and self._chance.random() < 0.6:
            what = self._assigned(what)
        items.insert(
            new, Item(what, item.slack, item.rest if what.machine == item.what.machine else None)
        )

    def _swap(self, items: list[Item]) -> None:
        first = self._pick(items)
        second = self._near(items, first)
        pair = items[first], items[second]
        for index, (leaving, coming) in zip((first, second), (pair, pair[::-1]), strict=True):
            what = coming.what._replace(start=leaving.what.start)
            if isinstance(what, Task) and what.machine != leaving.what.machine:
                what = self._assigned(what, leaving.what.machine)
            same = what.machine == leaving.what.machine
            items[index] = Item(what, leaving.slack, leaving.rest if same else None)

    def _sort(self, items: list[Item]) -> None:
        """Shortest first, for the tasks of one machine in a stretch of the order."""
        first, last = sorted((self._pick(items), self._pick(items)))
        machine = items[first].what.machine
        places = [
            index
            for index in range(first, last + 1)
            if isinstance(items[index].what, Task) and items[index].what.machine == machine
        ]
        ordered = sorted((items[index] for index in places), key=self._length)
        for index, item in zip(places, ordered, strict=True):
            items[index] = items[index]._replace(what=item.what._replace(start=0.0))

    def _nudge(self, items: list[Item]) -> None:
        index = self._pick(items)
        item = items[index]
        items[index] = _later(
            item, -item.slack if self._chance.random() < 0.1 else self._amount(item)
        )

    def _pass_slack(self, items: list[Item]) -> None:
        giver, taker = self._pick(items), self._pick(items)
        amount = min(abs(self._amount(items[giver])), items[giver].slack)
        items[giver] = _later(items[giver], -amount)
        items[taker] = _later(items[taker], amount)

    def _stretch_all(self, items: list[Item]) -> None:
        """Scale every slack and add to it. On a grid, the parts of a step are drawn by lot."""
        chance, step = self._chance, self._plant.horizon.step
        factor = chance.choice((1.0, chance.uniform(0, 1), chance.uniform(0.9, 1.1)))
        share = chance.choice((0, 1, 1, -1)) * 10 ** chance.uniform(-3, 0)
        for index, item in enumerate(items):
            amount = item.slack * (factor - 1) + share * self._length(item)
            items[index] = _later(
                item, (amount / step + chance.random()) // 1 * step if step else amount
            )

    def _toggle_service(self, items: list[Item]) -> None:
        chance = self._chance
        rule = chance.choice(self._rules)
        given = [
            i for i, x in enumerate(items) if isinstance(x.what, Service) and x.what.rule == rule
        ]
        machines = self._plant.maintenance[rule].machines
        if given and chance.random() < 0.5:
            del items[chance.choice(given)]
        elif machines:
            index = chance.randint(0, len(items))
            start = items[index].what.start if index < len(items) else 0.0
            items.insert(index, Item(Service(rule, chance.choice(machines), start)))

    def _toggle_job(self, items: list[Item]) -> None:
        job = self._chance.choice(self._optional)
        others = [x for x in items if not (isinstance(x.what, Task) and x.what.job == job)]
        if len(others) < len(items):
            items[:] = others
            return
        index = 0
        for position in range(len(self._plant.jobs[job].operations)):
            index = self._chance.randint(index, len(items)) + 1
            items.insert(index - 1, Item(self._assigned(Task(job, position, 0, 0, 0.0))))

    def _state(self, machine: int) -> int | None:
        return self._chance.choice([None, *range(len(self._plant.machines[machine].states))])

    def _change_rest(self, items: list[Item]) -> None:
        index = self._pick(items)
        items[index] = items[index]._replace(rest=self._state(items[index].what.machine))


def _later(item: Item, amount: float) -> Item:
    amount = max(amount, -item.slack)
    return Item(item.what._replace(start=item.what.start + amount), item.slack + amount, item.rest)
