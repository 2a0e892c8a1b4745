"""Tiny random plants that mix the features of the language, small enough for brute force."""

from datetime import datetime, timedelta

from esched.compiler.problem import Problem
from esched.dsl.loading import parse_plant
from esched.dsl.model.goals import METRICS, SAMPLED_METRICS
from tests.properties.dice import ANY_SHAPE, Dice, F
from tests.properties.shop_text import block, clauses, shop_lines

PRICE_OF = {"money": "", "kWh": "EUR/kWh", "kW": "EUR/kW", "kg": "EUR/kg", "h": "EUR/h", "": "EUR"}


def random_spec(seed, features=None, metrics=None, shape=ANY_SHAPE):
    """A spec's text, the same for the same arguments. Some specs are infeasible.

    `features` are the only `Feature`s that may be drawn, as members or by name, and `metrics` the
    only metrics that `minimize` and `require` may name. Copies, several ways, negative prices,
    times off the grid and every form of objective are in the draw, unless `shape` says not.
    """
    dice = Dice(seed, features, shape)
    lines = [_horizon(dice), *shop_lines(dice), *_site(dice), _tariff(dice)]
    return "\n".join([*lines, *_goals(dice, metrics)]) + "\n"


def random_problem(seed, features=None, metrics=None):
    return first_level(random_spec(seed, features, metrics))


def first_level(text):
    """With a compromise read as a plain sum."""
    plant = parse_plant(text)
    goal = plant.objective[0].model_copy(update={"compromise": False})
    return Problem(plant, goal, plant.requirements)


def _horizon(dice):
    step = f"step {dice.minutes} min" if dice.stepped else ""
    if not dice.dated:
        return clauses(f"horizon {dice.steps * dice.minutes} min", step)
    # Across the end of a billing month or a year, so that there are two bills.
    day = dice.choice([1, dice.billing_day]) if dice.has(F.YEARLY_PEAKS) else dice.billing_day
    start = datetime(2026, dice.choice([1, 1, 2]), day) - timedelta(
        minutes=dice.choice([60, 90, 120, 180])
    )
    end = start + timedelta(minutes=dice.steps * dice.minutes)
    return clauses(f"horizon {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}", step)


def _metering(dice):
    over = dice.maybe(0.4, f"over {dice.grid(2, 2)}")
    return clauses(over, dice.maybe(0.35, f"during {dice.window()}"))


def _site(dice):
    lines = [f"carbon {dice.series(1, 9, 'kg/kWh')}"]
    if dice.has(F.BASE):
        lines.append(f"base {dice.series(0, 4, 'kW')}")
    if dice.has(F.SOLAR):
        lines.append(f"solar {dice.series(0, 9, 'kW')}")
    if dice.has(F.LIMITS):
        power = dice.power(6 + dice.machines, 10 + 3 * dice.machines)
        lines.append(clauses("limit", dice.maybe(0.3, "load"), power, _metering(dice)))
        if dice.features & {F.SOLAR, F.BATTERIES} and dice.chance(0.6):
            during = dice.maybe(0.3, f"during {dice.window()}")
            lines.append(clauses(f"limit export {dice.power(0, 3)}", during))
    if dice.has(F.PRICED_LIMITS):
        lines += [_priced_limit(dice) for _ in range(dice.choice([1, 1, 2]))]
    if dice.has(F.METERED_RATCHETS) and dice.dated:
        lines.append(f"history {dice.power(2, 12)}")
    if dice.has(F.CLOSES):
        lines.append("closes when done")
    yield block("site", *lines)
    if dice.has(F.BATTERIES):
        yield block(
            "battery B",
            f"capacity {dice.randint(2, 4)} kWh",
            f"power {dice.power(2, 5)}",
            f"efficiency {dice.choice([100, 80, 50])} %",
            dice.maybe(0.4, f"initially {dice.randint(1, 2)} kWh"),
            "at least 1 kWh" if dice.has(F.RESERVES) else "",
            dice.maybe(0.4, f"wear {dice.randint(1, 10)} ct/kWh"),
        )


def _priced_limit(dice):
    price = f"else {dice.choice([5, 20, 80, 300])} ct/kWh"
    if dice.features & {F.SOLAR, F.BATTERIES} and dice.chance(0.4):
        during = dice.maybe(0.3, f"during {dice.window()}")
        return clauses(f"limit export {dice.power(0, 3)}", during, price)
    return clauses("limit", dice.maybe(0.3, "load"), dice.power(1, 9), _metering(dice), price)


def _tariff(dice):
    lowest = dice.choice([1, 1, -25])
    lines = [f"energy {dice.series(lowest, 40, 'ct/kWh')}"]
    if dice.has(F.TIERS):
        first, then = dice.sample([5, 15, 30, 60], 2)
        tiers = f"energy {first} ct/kWh up to {dice.randint(3, 14)} kWh, then {then} ct/kWh"
        tiers = clauses(tiers, dice.maybe(0.3, f"already {dice.randint(1, 6)} kWh"))
        lines = [tiers] if dice.chance(0.5) else [*lines, f"{tiers} during {dice.window(2)}"]
    elif dice.chance(0.2) and not dice.shape.steady:
        lines.append(f"energy {dice.randint(lowest, 60)} ct/kWh during {dice.window()}")
    surcharge = f"surcharge {dice.randint(1, 20)} ct/kWh during {dice.window()}"
    lines.append(dice.maybe(0 if dice.shape.steady else 0.2, surcharge))
    lines.append(dice.maybe(0.15, "fixed 720 EUR per month"))
    if dice.billing_day > 1:
        lines.append(f"billing day {dice.billing_day}")
    if dice.has(F.BLOCKS) and not dice.has(F.TIERS):
        during = dice.maybe(0.5, f"during {dice.window()}")
        lines.append(clauses(f"block {dice.power()} at {dice.randint(1, 40)} ct/kWh", during))
    if dice.features & {F.SOLAR, F.BATTERIES} and dice.chance(0.7):
        lines.append(f"export {dice.series(min(lowest, 0), 30, 'ct/kWh')}")
    if dice.has(F.DEMAND):
        lines += [_demand(dice) for _ in range(dice.choice([1, 1, 2]))]
    return block("tariff", *lines)


def _demand(dice):
    prorated, yearly = dice.chance(0.15), dice.has(F.YEARLY_PEAKS, 0.8)
    scale = (2400 if yearly else 200) if prorated else 1
    first, then = (rate * scale for rate in dice.sample([0.1, 0.5, 1, 2], 2))
    months = dice.maybe(0.5 * dice.dated, f"in {dice.choice(['Jan', 'Dec', 'Jun-Sep'])}")
    ratchet = clauses("ratchet 80 %", dice.maybe(0.5, f"of {dice.power()}"), months)
    return clauses(
        f"demand {first:g} EUR/kW",
        dice.maybe(0.25, f"up to {dice.power(3, 9)}, then {then:g} EUR/kW"),
        _metering(dice),
        dice.maybe(0.2, f"already {dice.power()}"),
        dice.maybe(0.2, f"at least {dice.power()}"),
        "per year"
        if yearly
        else dice.maybe(0.9 if dice.has(F.METERED_RATCHETS) else 0.25, ratchet),
        "prorated" if prorated else "",
    )


def _goals(dice, allowed):
    names = [name for name in METRICS if allowed is None or name in allowed]
    absent = {"moved"} | (set() if dice.stepped else {"peak"})
    absent |= set() if dice.has(F.WEAR, 0.5) else SAMPLED_METRICS
    absent |= set() if dice.has(F.SETUPS) else {"setup_time"}
    absent |= set() if dice.has(F.DEMAND) else {"demand_cost"}
    names = [name for name in names if name not in absent] or names
    often = {"cost": 9, "makespan": 3} | dict.fromkeys(SAMPLED_METRICS, 5)

    def metric():
        return dice.choices(names, [often.get(name, 1) for name in names])[0]

    def priced(name):
        price = clauses(str(dice.choice([0.1, 0.5, 2])), PRICE_OF[METRICS[name].unit])
        return f"{price} * {name}"

    first, second = metric(), metric()
    forms = [first] * 5 + [f"{priced(first)} + {priced(second)}"] * 3
    if first != second:
        forms += [f"{first} then {second}", f"compromise({first}, 2 * {second})"]
    yield f"minimize {dice.choice(forms)}"
    if dice.chance(0.3):
        yield _requirement(dice, metric())


def _requirement(dice, name):
    sums = ("total_completion", "expected_completion")
    limit = {
        "money": f"{dice.randint(3, 12) * dice.tasks / 2:g} EUR",
        "kWh": f"{dice.randint(5, 14) * dice.tasks} kWh",
        "kW": dice.power(6, 14),
        "kg": f"{dice.randint(15, 60) * dice.tasks} kg",
        "h": dice.time(1, 2),
        "": str(dice.randint(0, 1)),
    }[METRICS[name].unit]
    if name in ("makespan", "mean_flow_time", *sums):
        count = dice.tasks if name in sums else 1
        limit = dice.time(count * dice.steps // 2 + 1, count * (dice.steps - 1))
    return f"require {name} <= {limit}"
