"""Plants in continuous time of any size, and a textbook model of each kind."""

import random
from itertools import pairwise

from esched.compiler.formulations.catalogue import lower
from esched.compiler.linear import LinearModel, total


def unrelated(machines, jobs, seed, services=False):
    """Jobs that differ on every machine, under prices that change a few times."""
    dice = random.Random(seed)
    edges = [0]
    while edges[-1] < max(320, 55 * jobs / machines**1.2):
        edges.append(edges[-1] + 20 * dice.randint(2, 5))
    lines = [f"horizon {edges[-1]} min", *(f"machine M{m + 1}" for m in range(machines))]
    for job in range(jobs):
        ways = (
            f"takes {dice.randint(10, 100)} min at {dice.randint(2, 8)} kW on M{m + 1}"
            for m in range(machines)
        )
        lines.append(f"job J{job + 1} {{ {'; '.join(ways)} }}")
    for m in range(machines if services else 0):
        opens = dice.randint(0, edges[-1] - 30)
        lines.append(_service(m, f"{3 * dice.randint(3, 5)} min", opens, "min"))
    lines.append("tariff {")
    for period, start in enumerate(edges[:-1]):
        price = 5 if period % 2 else dice.randint(2, 3)
        lines.append(f"  energy {price} EUR/kWh during {start} min to {edges[period + 1]} min")
    return "\n".join([*lines, "}"]) + "\n"


def flow_time(machines, jobs, seed, resumable=False):
    """The mean flow time, with one stop on each machine somewhere in a window of 30 h."""
    dice = random.Random(seed)
    load = 10 * jobs // machines
    lines = [f"horizon {3 * load // 2 + 90} h", *(f"machine M{m + 1}" for m in range(machines))]
    for job in range(jobs):
        ways = [f"takes {dice.randint(5, 15)} h on M{m + 1}" for m in range(machines)]
        lines.append(f"job J{job + 1} {{ {'; '.join(ways + ['resumable'] * resumable)} }}")
    for m in range(machines):
        opens = max(load // 2 - dice.randint(0, 12), 0)
        lines.append(_service(m, f"{dice.randint(1, 29)} h", opens, "h"))
    return "\n".join([*lines, "minimize mean_flow_time"]) + "\n"


def weibull(jobs, seed, shape=2, scale=300, machines=1):
    """Machines that wear and can be overhauled, on a site that draws power until the last end."""
    dice = random.Random(seed)
    hours = [dice.randint(10, 100) for _ in range(jobs)]
    lines = [
        f"horizon {2 * sum(hours)} h",
        f"machine M[{machines}] {{ fails weibull shape {shape} scale {scale} h repair 15 h }}",
        *(
            f"job J{j + 1} {{ takes {h} h at {dice.randint(2, 8)} kW }}"
            for j, h in enumerate(hours)
        ),
        "maintenance Overhaul on M { takes 9 h; when worthwhile }",
        "site { base 8 kW; closes when done }",
        "minimize energy",
    ]
    return "\n".join(lines) + "\n"


def _service(machine, takes, opens, unit):
    window = f"between {opens} {unit} and {opens + 30} {unit}"
    return f"maintenance Service{machine + 1} on M{machine + 1} {{ takes {takes}; {window} }}"


def textbook(problem):
    """The usual model for the kind of plant. For flow time that is the classic one by position."""
    if "mean_flow_time" in problem.metrics:
        return lower(problem, "position").model
    return _by_cycles(problem) if problem.plant.machines[0].fails else _by_periods(problem)


def _by_periods(problem):
    """Each job's hours in each period of the tariff, with binaries that keep them in one piece."""
    model, price, costs = LinearModel(), problem.price, []
    lengths = [end - start for start, end in pairwise(price.edges)]
    busy, crossing = {}, {}
    for job in problem.plant.jobs:
        ways = job.operations[0].ways
        chosen = [model.binary("way") for _ in ways]
        model.add("once", total(chosen).equals(1))
        for way, on in zip(ways, chosen, strict=True):
            (stage,), (machine,) = way.stages, way.machines
            hours, active = [model.column("hours") for _ in lengths], []
            model.add("whole", total(hours).equals(stage.duration * on))
            for k, length in enumerate(lengths):
                active.append(model.binary("active"))
                model.add("active", hours[k] <= min(length, stage.duration) * active[k])
                busy.setdefault((machine, k), []).append(hours[k])
                costs.append(hours[k] * (stage.power * price.values[k]))
            for k in range(len(lengths) - 1):
                crosses, later = model.column("crosses"), active[k + 2 :]
                model.add("crosses", crosses >= active[k] + active[k + 1] - 1)
                crossing.setdefault((machine, k), []).append(crosses)
                if later:
                    ends_here = active[k] - active[k + 1]
                    model.add("one_piece", total(later) <= len(later) * (1 - ends_here))
                    spans = active[k] + active[k + 2] - 1
                    model.add("fills", hours[k + 1] >= lengths[k + 1] * spans)
    for (_, k), hours in busy.items():
        model.add("capacity", total(hours) <= lengths[k])
    for crosses in crossing.values():
        model.add("one_crosses", total(crosses) <= 1)
    model.objective = total(costs)
    return model


def _by_cycles(problem):
    """Jobs assigned to cycles in falling order of load, with repairs exact at each whole hour."""
    plant, model = problem.plant, LinearModel()
    law, (overhaul,) = plant.machines[0].fails, plant.maintenance
    stages = [job.operations[0].ways[0].stages[0] for job in plant.jobs]
    work, longest = sum(stage.duration for stage in stages), round(1.5 * law.scale)
    cycles = range(round(3 * work / law.scale) + 1)
    assigned = [[model.binary("in_cycle") for _ in cycles] for _ in stages]
    for row in assigned:
        model.add("once", total(row).equals(1))
    curve = [law.repair * (hours / law.scale) ** law.shape for hours in range(longest + 1)]
    loads, lost = [model.column("load") for _ in cycles], []
    for c, load in enumerate(loads):
        shares = (row[c] * stage.duration for row, stage in zip(assigned, stages, strict=True))
        model.add("load", load.equals(total(shares)))
        used, repairs = model.binary("used"), model.column("repairs")
        model.add("used", load <= longest * used)
        for hours, (low, high) in enumerate(pairwise(curve)):
            model.add("repairs", repairs >= low + (high - low) * (load - hours))
        lost += [repairs, overhaul.duration * used]
    for first, second in pairwise(loads):
        model.add("falling", first >= second)
    makespan = work + total(lost) - overhaul.duration
    jobs_energy = sum(stage.duration * stage.power for stage in stages)
    model.objective = jobs_energy + plant.site.base.values[0] * makespan
    return model
