"""Random machines, jobs, crews and maintenance, as lines of a spec."""

from tests.properties.dice import F

FAMILIES = ["red", "blue", "green"]


def block(head, *lines):
    return f"{head} {{ {'; '.join(filter(None, lines))} }}"


def clauses(*parts):
    return " ".join(filter(None, parts))


def shop_lines(dice):
    if dice.machines > 1 and dice.chance(0.35):
        names = [f"M[{number + 1}]" for number in range(dice.machines)]
        yield _machine(dice, f"M[{dice.machines}]", first=True)
    else:
        names = [f"M{number + 1}" for number in range(dice.machines)]
        yield from (_machine(dice, name, first=name == "M1") for name in names)
    if dice.has(F.CREWS):
        other = f"capacity {dice.choice([0, 1, 1, 2, 3])} during {dice.window()}"
        yield block("resource Crew", f"capacity {dice.crew}", dice.maybe(0.4, other))
    yield from _jobs(dice, names)
    for feature, timing in _timings(dice).items():
        if dice.has(feature):
            yield _maintenance(dice, feature.name.title(), names, timing)


def _machine(dice, name, first):
    def has(feature):
        return dice.has(feature, 1.0 if first else 0.6)

    lines = [f"power {dice.power()}"]
    if has(F.IDLE):
        lines.append(f"idle {dice.power(1, 3)}")
    if dice.ragged and dice.chance(0.25):
        lines.append(f"speed {dice.choice([0.8, 1.5, 2])}")
    if has(F.SHIFTS):
        lines.append(f"available during {_shifts(dice)}")
    if has(F.SURGES) and dice.chance(0.8):
        lines.append(f"surge {dice.power(5, 14)}")
    if has(F.STATES):
        lines += _states(dice)
    if has(F.SETUPS):
        lines += [_setup(dice) for _ in range(dice.randint(1, 2))]
        lines.append(dice.maybe(0.5, f"family {dice.choice(FAMILIES)}"))
    if has(F.WEAR):
        shape, repair = dice.choice([0.5, 1, 2, 2, 3]), dice.choice([10, 20, 30])
        lines.append(f"fails weibull shape {shape} scale {dice.grid(2, 4)} repair {repair} min")
    if dice.features & {F.WEAR, F.SERVICE_WORK}:
        lines.append(dice.maybe(0.4, f"age {dice.time(1, 3)}"))
    return block(f"machine {name}", *lines)


def _shifts(dice):
    if dice.chance(0.2):
        return dice.window(least=dice.steps - 1)
    stop = dice.randint(1, dice.steps - 2)
    end = dice.grid(dice.steps, dice.steps)
    return f"0 min to {dice.time(stop, stop)}, {dice.time(stop + 1, stop + 1)} to {end}"


def _states(dice):
    names = ["off", "standby"][: dice.states]
    for name in names:
        shutdown = f"shutdown {dice.time(1, 1)} {dice.maybe(0.6, f'at {dice.power(0, 4)}')}"
        yield block(
            f"state {name}",
            dice.maybe(0.4, f"draws {dice.power(1, 2)}"),
            dice.maybe(0.6, f"startup {dice.time(1, 1)} {dice.maybe(0.7, f'at {dice.power(0)}')}"),
            dice.choice(["", "", "", shutdown, shutdown, "shutdown never"]),
            dice.maybe(0.3, f"at least {dice.time(2, 3)}"),
            f"surge {dice.power(5, 14)}" if dice.has(F.SURGES, 0.7) else "",
        )
    yield dice.maybe(0.4, f"initially {dice.choice(names)}")
    yield dice.maybe(0.35, f"finally {dice.choice(['on', *names])}")


def _needs(dice, share):
    return f"needs {dice.randint(1, dice.crew)} Crew" if dice.has(F.CREWS, share) else ""


def _setup(dice):
    source, target = dice.sample(FAMILIES, 2)
    return clauses(
        "setup",
        dice.maybe(0.3, f"from {source}"),
        dice.maybe(0.3, f"to {target}"),
        dice.choice([dice.time(1, 1)] * 4 + [dice.time(2, 2), "0 min"]),
        dice.maybe(0.5, f"at {dice.power(0, 6)}"),
        dice.maybe(0.4, f"costs {dice.randint(1, 3)} EUR"),
        _needs(dice, 0.6),
    )


def _way(dice, machines):
    some = dice.sample(machines, dice.randint(1, len(machines)))
    on = f"on {some[0]}" if dice.shape.one_machine else dice.maybe(0.5, f"on {', '.join(some)}")
    if dice.has(F.STAGES, 0.3):
        stages = (f"{name} {dice.time(1, 1)} at {dice.power(0)}" for name in ("heat", "soak"))
        return block(clauses("stages", on), *stages)
    if dice.has(F.STAGES, 0.4):
        trace = [dice.randint(0, 9), dice.randint(1, 9)]
        return clauses(f"profile {trace} kW each {dice.time(1, 1)}", on)
    roomy = dice.steps * dice.machines >= 2.5 * dice.tasks
    longest = dice.choice([1, 2, 3] if roomy else [1, 1, 2])
    length = dice.time(min(longest, 2) if dice.has(F.RESUMABLE) else 1, longest)
    power = dice.maybe(0 if dice.shape.one_power else 0.7, f"at {dice.power()}")
    return clauses(f"takes {length}", power, on)


def _task_lines(dice, machines):
    yield _way(dice, machines)
    if dice.chance(0.2) and not dice.shape.one_way:
        yield _way(dice, machines)
    if dice.has(F.SETUPS, 0.85):
        yield f"family {dice.choice(FAMILIES)}"
    if dice.has(F.RESUMABLE, 0.75):
        yield "resumable"
    if dice.has(F.PINS, 0.25):
        yield f"starts {dice.grid(0, dice.steps - 2)}"
    yield _needs(dice, 0.7)


def _route(dice, machines, length):
    for position in range(length):
        waits = []
        if position and dice.chance(0.3):
            waits.append(f"wait at least {dice.time(1, 1)}")
        if position and dice.has(F.MAX_WAITS, 0.8):
            waits.append(f"wait at most {dice.grid(1, 2) if waits else dice.time(0, 1)}")
        yield block(f"operation O{position + 1}", *_task_lines(dice, machines), *waits)


def _jobs(dice, machines):
    left, names = dice.tasks, []
    while left:
        routed = left > 1 and dice.has(F.ROUTES, 0.5 if names else 1.0)
        length = dice.choice([2, 2, min(left, 3)]) if routed else 1
        copies = 2 if left >= 2 * length and dice.chance(0.25) else 1
        name = f"J{len(names) + 1}"
        yield block(
            f"job {name}{'[2]' if copies > 1 else ''}",
            *(_route(dice, machines, length) if routed else _task_lines(dice, machines)),
            *_job_lines(dice, names, followed=left > copies * length),
        )
        names.append(name)
        left -= copies * length


def _job_lines(dice, earlier, followed):
    if dice.has(F.RELEASES, 0.6):
        yield f"release {dice.time(1, 2)}"
    if dice.has(F.DEADLINES, 0.5):
        yield f"deadline {dice.time(max(3, dice.steps - 3), dice.steps - 1)}"
    if earlier and dice.has(F.AFTER, 0.8):
        yield f"after {dice.choice(earlier)}"
    elif followed and dice.has(F.AFTER, 0.4) and dice.has(F.OPTIONAL):
        yield f"after J{len(earlier) + 2}"  # which may close a cycle
    if dice.has(F.OPTIONAL, 0.6):
        yield f"optional worth {dice.choice([0.5, 1, 2, 5, 20])} EUR"
    yield dice.maybe(0.6, f"due {dice.time(2, dice.steps - 1)}")
    yield dice.maybe(0.3, f"weight {dice.choice([0.5, 2, 3])}")


def _timings(dice):
    opens = dice.randint(0, dice.steps - 2)
    window = f"{dice.time(opens, opens)} and {dice.time(opens + 2, dice.steps)}"
    last_done = dice.maybe(0.3, f"; last done -{dice.time(1, 1)}")
    return {
        F.SERVICE_AT: f"at {dice.grid(0, dice.steps - 2)}",
        F.SERVICE_BETWEEN: f"between {window}",
        F.SERVICE_WORK: f"every {dice.time(2, 3)} of work",
        F.SERVICE_EVERY: f"every {dice.time(3, dice.steps)}{last_done}",
        F.SERVICE_WORTHWHILE: "when worthwhile",
    }


def _maintenance(dice, name, machines, timing):
    served = dice.sample(machines, dice.randint(1, len(machines)))
    return block(
        f"maintenance {name} on {', '.join(served)}",
        clauses(f"takes {dice.time(1, 1)}", dice.maybe(0.5, f"at {dice.power(0, 6)}")),
        timing,
        dice.maybe(0.5, f"costs {dice.choice([0.2, 1, 2])} EUR"),
        _needs(dice, 0.6),
        "keeps age" if dice.has(F.WEAR, 0.2) else "",
    )
