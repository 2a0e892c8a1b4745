"""The rules that no single machine's network can hold: one function for each."""

import numpy as np

from esched.compiler.curves import merged_edges
from esched.compiler.formulations.grid.draws import step_profile
from esched.compiler.formulations.grid.flows import Flow, Moments, Shop
from esched.compiler.formulations.grid.layout import EPS, Layout
from esched.compiler.linear import Entries, Expr, Floats, Ints, LinearModel
from esched.compiler.profile import Profile, spread
from esched.dsl.diagnostics import Span


def add_rules(model: LinearModel, shop: Shop) -> dict[int, Expr]:
    """All of them. Gives how many jobs of each pool are made, by the pool's first job."""
    made = add_each_task_once(model, shop)
    add_routes(model, shop)
    add_job_order(model, shop, made)
    add_crews(model, shop)
    for flow in shop.flows:
        add_periodic_services(model, shop.layout, flow)
        add_work_counters(model, shop.layout, flow)
        add_past(model, flow)
    return made


def add_each_task_once(model: LinearModel, shop: Shop) -> dict[int, Expr]:
    """sum(x[a] for a that starts a task of the class) = the number of its jobs that are made"""
    made: dict[int, Expr] = {}
    for task_class, starts in zip(shop.layout.classes, shop.starts, strict=True):
        spec, count = task_class.spec, len(task_class.jobs)
        job = shop.layout.problem.plant.jobs[spec.job]
        if spec.job not in made and job.worth is not None:
            made[spec.job] = model.column(f"make_{job.name}", upper=count, integer=True)
        wanted = made.setdefault(spec.job, Expr(constant=count))
        name = f"once_{job.name}_{spec.operation.name or spec.position + 1}"
        model.add(name, Expr.dot(starts.columns).equals(wanted), job.span)
    return made


def add_routes(model: LinearModel, shop: Shop) -> None:
    """Each operation starts between `wait at least` and `wait at most` after the one before."""
    for index, task_class in enumerate(shop.layout.classes):
        spec = task_class.spec
        if spec.position == 0:
            continue
        operation, ends, starts = spec.operation, shop.ends[index - 1], shop.starts[index]
        name = f"{shop.layout.problem.plant.jobs[spec.job].name}_{operation.name}"
        ready = ends._replace(hours=ends.hours + operation.wait_min)
        _add_queue(model, f"route_{name}", ready, starts, Expr(), operation.span)
        if operation.wait_max is not None:
            expired = ends._replace(hours=ends.hours + operation.wait_max)
            _add_queue(model, f"wait_{name}", starts, expired, Expr(), operation.place("wait_max"))


def add_job_order(model: LinearModel, shop: Shop, made: dict[int, Expr]) -> None:
    """A job starts once each job that it comes `after` has ended, or if that is left out."""
    jobs, classes = shop.layout.problem.plant.jobs, shop.layout.classes
    last = {c.spec.job: index for index, c in enumerate(classes) if c.is_last}
    for task_class, starts in zip(classes, shop.starts, strict=True):
        job = jobs[task_class.spec.job]
        for other in job.after if task_class.spec.position == 0 else ():
            name, ends = f"after_{job.name}_{jobs[other].name}", shop.ends[last[other]]
            _add_queue(model, name, ends, starts, 1 - made[other], job.place("after"))


def _add_queue(
    model: LinearModel, name: str, arrivals: Moments, departures: Moments, stock: Expr, source: Span
) -> None:
    """Nothing departs before it has arrived. At each time k at which something can depart:

    queue[k] = queue[k - 1] + arrivals since - departures[k] >= 0,    queue[-1] = stock
    """
    if not len(departures.columns):
        return
    times = merged_edges([departures.hours])
    queue = model.columns(f"queue_{name}", len(times))
    arrival_row = np.searchsorted(times, arrivals.hours - EPS)
    in_time, rows = arrival_row < len(times), np.arange(len(times))
    entries: list[Entries] = [
        (rows, queue, 1.0),
        (rows[1:], queue[:-1], -1.0),
        (np.searchsorted(times, departures.hours - EPS / 2), departures.columns, 1.0),
        (arrival_row[in_time], arrivals.columns[in_time], -1.0),
        (0, list(stock.terms), [-weight for weight in stock.terms.values()]),
    ]
    side = np.where(rows == 0, stock.constant, 0.0)
    model.add_rows(name, len(times), entries, side, side, source)


def add_crews(model: LinearModel, shop: Shop) -> None:
    """Whenever a use begins or the capacity changes:    sum(units * x[a] in use) <= capacity"""
    for number, resource in enumerate(shop.layout.problem.plant.resources):
        uses: list[tuple[Floats, Floats, Ints, Floats]] = []
        for network, columns in shop.flows:
            for action, arcs in network.by_action:
                origin = network.time[arcs] * shop.layout.step
                for piece in action.pieces:
                    if units := sum(count for used, count in piece.uses if used == number):
                        amounts = np.full(len(arcs), float(units))
                        uses.append(
                            (origin + piece.start, origin + piece.end, columns[arcs], amounts)
                        )
        if not uses:
            continue
        begins, ends, used, units_used = (
            np.concatenate(field) for field in zip(*uses, strict=True)
        )
        times = merged_edges([begins, resource.capacity.edges[:-1]])
        use, row = spread(np.searchsorted(times, begins - EPS), np.searchsorted(times, ends - EPS))
        period = np.searchsorted(resource.capacity.edges[1:-1], times + EPS)
        model.add_rows(
            f"crew_{resource.name}",
            len(times),
            [(row, used[use], units_used[use])],
            upper=np.asarray(resource.capacity.values)[period],
            source=resource.place("capacity"),
        )


def add_periodic_services(model: LinearModel, layout: Layout, flow: Flow) -> None:
    """`every D`: after the last service and each grid point a, a service starts in (a, a + D]."""
    book = flow.network.book
    for number, rule in book.rules.items():
        if rule.timing != "every" or rule.period is None:
            continue
        name = f"{rule.name}_{book.machine.name}"
        starts = _service_starts(layout, flow, number).as_columns(model, f"starts_{name}").column
        anchors = np.append(rule.last_done, layout.edges[layout.edges > rule.last_done + EPS])
        anchors = anchors[anchors + rule.period < layout.edges[-1] - EPS]
        grid = layout.edges[:-1]
        first, stop = (np.searchsorted(grid, anchors + x + EPS) for x in (0.0, rule.period))
        row, t = spread(first, stop)
        entries = [(row, starts[t], 1.0)]
        model.add_rows(f"every_{name}", len(anchors), entries, 1.0, source=rule.place("timing"))


def add_work_counters(model: LinearModel, layout: Layout, flow: Flow) -> None:
    """`every D of work`, where the network does not count. With s[t] a service that starts at t:

    work[t] <= count[t] <= D,    count[t] >= count[t - 1] + work[t] - D * s[t]
    """
    network = flow.network
    for number, rule in network.book.rules.items():
        if rule.timing != "work" or rule.period is None or network.memory.counts_work:
            continue
        name, source = f"{rule.name}_{network.book.machine.name}", rule.place("timing")
        work = step_profile(flow, lambda piece: layout.step * (piece.kind == "work"))
        work = work.as_columns(model, f"work_{name}")
        columns = model.columns(f"count_{name}", layout.steps, upper=rule.period)
        initial, later = np.zeros(layout.steps), np.arange(1, layout.steps)
        initial[0] = min(network.book.machine.age, rule.period)
        before = Profile(initial, later, columns[:-1], np.ones(len(later)))
        resets, gained = _service_starts(layout, flow, number), Profile.of_columns(columns) - work
        gained.constrain(model, f"counts_{name}", lower=0.0, source=source)
        carried = gained - before + resets.scaled(rule.period)
        carried.constrain(model, f"carries_{name}", lower=0.0, source=source)
        cycles = 1 + resets.weighted(np.ones(layout.steps))
        all_work = work.weighted(np.ones(layout.steps)) + initial[0]
        model.add(f"cycles_{name}", all_work <= cycles * rule.period, source)


def add_past(model: LinearModel, flow: Flow) -> None:
    """The services and changes of state that have happened are taken."""
    network, book = flow.network, flow.network.book
    fixed = {"service": book.past_services, "enters": book.past_entries, "leaves": book.past_exits}
    for event, occurrences in fixed.items():
        for which, t in sorted(occurrences):
            arcs = network.arcs_where(event, which)
            taken = Expr.dot(flow.columns[arcs[network.time[arcs] == t]])
            model.add(f"past_{event}_{book.machine.name}_t{t}", taken >= 1)


def _service_starts(layout: Layout, flow: Flow, rule: int) -> Profile:
    arcs = flow.network.arcs_where("service", rule)
    times = flow.network.time[arcs]
    return Profile(np.zeros(layout.steps), times, flow.columns[arcs], np.ones(len(arcs)))
