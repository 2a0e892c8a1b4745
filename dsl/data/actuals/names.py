"""Find what a row of actuals names among the spec's jobs, operations and machines."""

from collections import Counter
from collections.abc import Iterable

from esched.dsl.data.actuals.records import ActualsRequest
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.table import Row, listing, suggestion
from esched.dsl.syntax.tokens import normal_name

_MOST_COMPARED = 2000


class Names:
    """A spreadsheet drops the zeros before a number, which is found without them if it is alone."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        forms = Counter(map(_bare, self.names))
        self._bare = {_bare(n): index for index, n in enumerate(self.names) if forms[_bare(n)] == 1}
        self._exact = {name: index for index, name in enumerate(self.names)}

    def find(self, cell: str) -> int | None:
        name = normal_name(cell)
        return self._exact.get(name, self._bare.get(_bare(name)))

    def near(self, cell: str) -> str:
        return suggestion(cell, self.names[:_MOST_COMPARED])


def _bare(name: str) -> str:
    return name.lstrip("0") or "0" if name.isdecimal() else name


class Shop:
    def __init__(self, request: ActualsRequest) -> None:
        self.jobs = Names(job.name for job in request.jobs)
        self._machines = Names(request.machines)
        self._routes = [job.operations for job in request.jobs]
        self._labels: dict[int, str] = {}

    def operation(self, cells: OrderCells, row: Row, job: int) -> int:
        route, cell = self._routes[job], cells.text(row, "operation")
        steps, name = Names(each.name or "" for each in route), self.jobs.names[job]
        if not cell and len(route) > 1:
            message = f"this does not say which operation of `{name}` it is"
            raise cells.table.error(row, message, f"give `operation`: {listing(steps.names)}")
        # An export numbers even a job's only step, which a spec need not name.
        if not cell or (route[0].name is None and self._labels.setdefault(job, cell) == cell):
            return 0
        if (index := steps.find(cell)) is None:
            hint = steps.near(cell) or "add it to the spec, or choose the rows with `where`"
            raise cells.error(row, "operation", f"is no operation of `{name}` in the spec", hint)
        return index

    def machine(self, cells: OrderCells, row: Row, job: int, operation: int) -> int:
        machines = self._machines
        if cell := cells.text(row, "machine"):
            if (index := machines.find(cell)) is None:
                hint = machines.near(cell) or f"it has {listing(machines.names)}"
                raise cells.error(row, "machine", "is no machine of the spec", hint)
            return index
        options = sorted({m for way in self._routes[job][operation].ways for m in way.machines})
        if len(options) != 1:
            message = f"this does not say on which machine `{self.jobs.names[job]}` ran"
            choices = listing(machines.names[index] for index in options)
            raise cells.table.error(row, message, f"give `machine`: {choices}")
        return options[0]
