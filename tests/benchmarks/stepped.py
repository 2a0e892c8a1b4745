"""Plants with a step of any size, and the textbook model that all of them share."""

import random

import numpy as np

from esched.compiler.curves import means
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.problem import segments


def stages(machines, jobs, seed):
    """Identical jobs that heat, hold and finish, under two prices and a demand charge."""
    dice = random.Random(seed)
    parts = (
        f"{name} {10 * dice.randint(4, 10)} min at {dice.randint(*power)} kW"
        for name, power in (("heat", (38, 45)), ("hold", (20, 25)), ("finish", (30, 36)))
    )
    return f"""
        horizon 24 h step 10 min
        machine M[{machines}]
        job J[{jobs}] {{ stages {{ {"; ".join(parts)} }} }}
        tariff {{
          energy 2 ct/kWh
          energy 5 ct/kWh during 12:00-20:00
          demand 8 EUR/kW prorated
        }}
    """


def surges(machines, jobs, seed):
    """The lowest peak of unrelated machines that surge when they are started or take up work."""
    dice, lines = random.Random(seed), ["horizon 8 h step 30 min"]
    for m in range(machines):
        power = dice.randint(4, 9)
        idle, surge, start = (round(power * dice.uniform(*x), 1) for x in _SURGE_FACTORS)
        lines.append(
            f"machine M{m + 1} {{ power {power} kW; idle {idle} kW; surge {surge} kW; "
            f"state off {{ surge {start} kW; shutdown never }}; initially off }}"
        )
    for job in range(jobs):
        ways = (f"takes {30 * dice.randint(1, 5)} min on M{m + 1}" for m in range(machines))
        lines.append(f"job J{job + 1} {{ {'; '.join(ways)} }}")
    return "\n".join([*lines, "minimize peak"])


_SURGE_FACTORS = ((0.2, 0.5), (1.2, 1.9), (2.0, 3.0))


def states(jobs, seed, lengths=(1, 2, 3, 4, 5)):
    """One machine with a deep and a light rest state, under a price that jumps every hour."""
    dice = random.Random(seed)
    hours = [dice.choice(lengths) for _ in range(jobs)]
    machine = """machine M {
      power 10 kW; idle 7 kW; initially off; finally off
      state off { startup 4 h at 14 kW; shutdown 1 h at 2 kW }
      state standby { draws 3 kW; startup 2 h at 12 kW; shutdown 1 h at 3 kW }
    }"""
    return _hourly(dice, 8 * sum(hours) // 5 + 5, [machine], hours)


def parallel(machines, jobs, seed):
    """Machines that differ only in power, under a price that jumps every hour."""
    dice = random.Random(seed)
    hours = [dice.randint(1, 12) for _ in range(jobs)]
    fleet = [f"machine M{m + 1} {{ power {dice.randint(1, 6)} kW }}" for m in range(machines)]
    return _hourly(dice, 2 * sum(hours) // machines, fleet, hours)


def _hourly(dice, horizon, machines, hours):
    prices = [dice.randint(1, 10) for _ in range(horizon)]
    jobs = (f"job J{j + 1} {{ takes {length} h }}" for j, length in enumerate(hours))
    tariff = f"tariff {{ energy {prices} EUR/kWh each 1 h }}"
    return "\n".join([f"horizon {horizon} h step 1 h", *machines, *jobs, tariff])


def textbook(problem):
    """The time-indexed model: a binary for each job, machine and start, and for each state."""
    plant, model = problem.plant, LinearModel()
    steps, step = plant.horizon.steps, plant.horizon.step
    starts = [[] for _ in plant.jobs]
    energy, metered = [[] for _ in range(steps)], [[] for _ in range(steps)]
    for m, machine in enumerate(plant.machines):
        busy, draw = _add_work(model, plant, m, starts)
        taken, ups = _add_states(model, machine, step, draw)
        idle = [model.binary("idle") for _ in range(steps)]
        for t in range(steps):
            model.add("one_thing", (total(busy[t]) + total(taken[t]) + idle[t]).equals(1))
            seen = drawn = total(draw[t]) + idle[t] * machine.idle
            if machine.surge:
                seen = model.column("surged")
                model.add("drawn", seen >= drawn)
                model.add("start", seen >= ups[0][t] * machine.states[0].surge)
                was_idle = idle[t - 1] if t else 0.0
                model.add("switch", seen >= (total(busy[t]) + was_idle - 1) * machine.surge)
            energy[t].append(drawn)
            metered[t].append(seen)
    for options in starts:
        model.add("once", total(options).equals(1))
    prices, peak = means(problem.price, problem.step_edges) * step, model.column("peak")
    rate = sum(d.tiers[0].rate * plant.horizon.months[0].share for d in plant.tariff.demands)
    for parts in metered if rate or "peak" in problem.metrics else ():
        model.add("peak", peak >= total(parts))
    cost = total(total(parts) * price for parts, price in zip(energy, prices, strict=True))
    model.objective = peak if "peak" in problem.metrics else cost + peak * rate
    return model


def _add_work(model, plant, m, starts):
    steps, step = plant.horizon.steps, plant.horizon.step
    busy, draw = [[] for _ in range(steps)], [[] for _ in range(steps)]
    for job, options in zip(plant.jobs, starts, strict=True):
        for way in (way for way in job.operations[0].ways if m in way.machines):
            hours, powers = zip(*segments(way, plant.machines[m]), strict=True)
            trace = np.repeat(powers, np.round(np.array(hours) / step).astype(int))
            for t in range(steps - len(trace) + 1):
                options.append(model.binary("start"))
                for k, power in enumerate(trace, t):
                    busy[k].append(options[-1])
                    draw[k].append(options[-1] * power)
    return busy, draw


def _add_states(model, machine, step, draw):
    steps = len(draw)
    taken, ups = [[] for _ in range(steps)], []
    for number, state in enumerate(machine.states):
        rest, up, down = ([model.binary(name) for _ in draw] for name in ("rest", "up", "down"))
        fall, rise = round((state.shutdown or 0) / step), round(state.startup / step)
        for t in range(steps + 1):
            before = rest[t - 1] if t else Expr(constant=float(machine.initially == number))
            entered = down[t - fall] if 0 <= t - fall < steps else 0.0
            if t < steps:
                model.add("rest", rest[t].equals(before + entered - up[t]))
            elif machine.ends_in == number:
                model.add("finally", (before + entered).equals(1))
        for t in range(steps):
            if state.shutdown is None:
                model.add("never", down[t].equals(0))
            doing = [(rest[t], state.draws)]
            doing += ((x, state.startup_power) for x in up[max(t - rise + 1, 0) : t + 1])
            doing += ((x, state.shutdown_power) for x in down[max(t - fall + 1, 0) : t + 1])
            taken[t] += (x for x, _ in doing)
            draw[t] += (x * power for x, power in doing)
        ups.append(up)
    return taken, ups
