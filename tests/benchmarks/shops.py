"""Job shops and flexible job shops of any size, and the same shops in PyJobShop."""

import random

DAY_PRICES = [9, 8, 8, 8, 9, 11, 15, 19, 18, 15, 13, 11]
DAY_PRICES += [10, 10, 12, 15, 19, 24, 27, 25, 20, 15, 12, 10]


def job_shop(jobs, machines, seed):
    """Each job visits each machine once. A job is a list of operations, each {machine: hours}."""
    dice = random.Random(seed)
    return [
        [{machine: dice.randint(1, 99)} for machine in dice.sample(range(machines), machines)]
        for _ in range(jobs)
    ]


def flexible_shop(jobs, machines, seed, operations=6, choices=3):
    dice = random.Random(seed)

    def operation():
        usual = dice.randint(3, 15)
        able = dice.sample(range(machines), dice.randint(1, choices))
        return {machine: usual + dice.randint(0, 4) for machine in able}

    return [[operation() for _ in range(operations)] for _ in range(jobs)]


def shop_text(shop, priced=False, seed=0):
    """The spec that minimises the makespan, or else the cost on a site that closes when done."""
    dice = random.Random(seed)
    operations = [operation for job in shop for operation in job]
    horizon = sum(max(operation.values()) for operation in operations)
    lines = [f"horizon {horizon} h" + " step 1 h" * priced]
    for machine in sorted({machine for operation in operations for machine in operation}):
        lines.append(f"machine M{machine + 1} {{ idle {dice.randint(1, 3) * priced} kW }}")
    for number, job in enumerate(shop, 1):
        lines.append(f"job J{number} {{")
        for position, operation in enumerate(job, 1):
            power = f" at {dice.randint(3, 6)} kW" * priced
            ways = (f"takes {hours} h{power} on M{m + 1}" for m, hours in operation.items())
            lines.append(f"  operation O{position} {{ {'; '.join(ways)} }}")
        lines.append("}")
    if priced:
        lines.append("site { base 6 kW; closes when done }")
        lines.append(f"tariff {{ energy {DAY_PRICES} ct/kWh each 1 h repeating }}")
    return "\n".join([*lines, "minimize cost" if priced else "minimize makespan"]) + "\n"


def limited_shop_text(jobs, machines, seed):
    """Jobs that each have one machine, under a ration that keeps two thirds of them running."""
    dice = random.Random(seed)
    minutes = [dice.randint(2, 45) for _ in range(jobs)]
    lines = [f"horizon {15 * (sum(minutes) // 15 + 1)} min step 1 min"]
    lines += [f"machine M{machine + 1}" for machine in range(machines)]
    for number, length in enumerate(minutes, 1):
        way = f"takes {length} min at {dice.uniform(20, 40)} kW on M{dice.randint(1, machines)}"
        lines.append(f"job J{number} {{ {way} }}")
    lines.append(f"site {{ limit {max(40, 20 * machines)} kW over 15 min }}")
    return "\n".join([*lines, "minimize makespan"]) + "\n"


def solve_with_pyjobshop(shop, seconds, threads):
    """The makespan, and whether it is proven."""
    from pyjobshop import Model, SolveStatus

    model = Model()
    count = 1 + max(machine for job in shop for operation in job for machine in operation)
    machines = [model.add_machine() for _ in range(count)]
    for route in shop:
        job, before = model.add_job(), None
        for operation in route:
            task = model.add_task(job)
            for machine, hours in operation.items():
                model.add_mode(task, machines[machine], hours)
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    result = model.solve(time_limit=seconds, display=False, num_workers=threads)
    return result.objective, result.status == SolveStatus.OPTIMAL
