"""Generators of working weeks. Each returns a spec's text, the same for the same arguments."""

import math
import random

HOURS = 120
HORIZON = 'horizon 2026-09-14 to 2026-09-19 step 15 min in "Europe/Vienna"'
GROUP = 3
"""Machines come in groups of identical ones."""
ALLOYS = ("Bronze", "Brass", "Zinc")
DEMAND = "demand 11 EUR/kW over 15 min prorated"
CONTRACTS = {
    "a monthly peak": f"amend tariff {{ {DEMAND} }}",
    "a yearly peak, prorated": "amend tariff { demand 165 EUR/kW per year prorated }",
    "a yearly peak that is spent": "amend tariff { demand 165 EUR/kW per year already 2.8 MW }",
    "contracted power": "site { limit 2.4 MW else 8 ct/kWh }",
    "an event and a block": f"""site {{ limit 1 MW during Wed 16:00-19:00 else 2 EUR/kWh }}
        amend tariff {{ {DEMAND}; block 1 MW at 85 EUR/MWh }}""",
}


def plain_week(machines=12, jobs=200, seed=0):
    """Ovens that can be switched off, a service each, spot prices and a demand charge."""
    return _oven_week(machines, jobs, random.Random(seed), staffed=False)


def week_under(contract):
    """The plain week of 1,000 jobs, with these lines in place of its demand charge."""
    return plain_week(60, 1000).replace(f"; {DEMAND}", "") + contract


def staffed_week(machines=12, jobs=160, seed=0):
    """The same with day shifts on every second group, changeovers, and a thin night crew."""
    return _oven_week(machines, jobs, random.Random(seed), staffed=True)


def foundry_week(orders=60, seed=0):
    """Castings are melted, poured while hot, left to cool and machined, under a solar roof."""
    dice, cells = random.Random(seed), math.ceil(orders / 30)
    lines = [
        HORIZON,
        f"machine Melter[{cells + 1}] {{",
        "  idle 35 kW; state cold { startup 45 min at 160 kW; at least 2 h }; initially cold",
        "  setup 30 min at 60 kW costs 25 EUR",
        "}",
        f"machine Caster[{cells}] {{ idle 4 kW; available during 05:00-23:00 }}",
        f"machine Mill[{cells + 1}] {{ idle 2 kW; fails weibull shape 2.2 scale 60 h repair 4 h }}",
        "maintenance Reline on Melter { takes 3 h; every 30 h of work; costs 150 EUR }",
        "maintenance Overhaul on Mill { takes 2 h; when worthwhile; needs 1 Fitter }",
        f"resource Fitter {{ capacity {cells} }}",
        f"resource Pourer {{ capacity {cells}",
        f"  capacity {math.ceil(cells / 2)} during 18:00-23:00 }}",
    ]
    for number in range(1, orders + 1):
        release = dice.randrange(0, 72, 12)
        lines += [
            f"job Casting{number} {{",
            f"  release {release} h; due {release + dice.choice((24, 36, 48))} h",
            f"  operation Melt {{ family {dice.choice(ALLOYS)}; stages on Melter {{",
            f"    heat {_minutes(dice, 3, 5)} at {dice.randint(220, 380)} kW",
            f"    refine {_minutes(dice, 1, 3)} at {dice.randint(80, 140)} kW",
            "  } }",
            f"  operation Pour {{ takes {_minutes(dice, 2, 4)} at 25 kW on Caster",
            "    wait at most 30 min; needs 1 Pourer }",
            "  operation Finish { wait at least 3 h",
            f"    takes {_minutes(dice, 4, 12)} at {dice.randint(20, 55)} kW on Mill }}",
            "}",
        ]
    clouds = [dice.uniform(0.4, 1.0) for _ in range(HOURS // 24)]
    sun = [
        round(160 * cells * clouds[hour // 24] * max(math.sin((hour % 24 - 6) / 13 * math.pi), 0))
        for hour in range(HOURS)
    ]
    lines += [
        f"site {{ base {30 * cells} kW; solar {sun} kW each 1 h }}",
        _tariff(dice, "export 3 ct/kWh"),
        "minimize cost + 15 EUR/h * total_tardiness",
    ]
    return "\n".join(lines) + "\n"


def _oven_week(machines, jobs, dice, staffed):
    groups = math.ceil(machines / GROUP)
    lines = [HORIZON]
    for group in range(groups):
        rules = [f"idle {dice.randint(2, 10)} kW", "initially off"]
        rules.append(f"state off {{ startup 30 min at {dice.randint(30, 60)} kW }}")
        if staffed:
            rules += ["setup 30 min", *["available during 06:00-22:00"] * (group % 2)]
        copies, opens = min(GROUP, machines - group * GROUP), dice.randrange(0, 84, 6)
        lines += [
            f"machine Oven{group}[{copies}] {{ {'; '.join(rules)} }}",
            f"maintenance Check{group} on Oven{group} "
            f"{{ takes 150 min; between {opens} h and {opens + 36} h }}",
        ]
    for number in range(jobs):
        release = dice.randrange(0, 72, 12)
        # Taking the first group in turn spreads the work evenly, so that a plan exists.
        choices = {number % groups, dice.randrange(groups)}
        rules = [_baking(dice, group) for group in sorted(choices)]
        deadline = min(release + dice.choice((48, 60, 72)), HOURS)
        rules += [f"release {release} h", f"deadline {deadline} h"]
        if staffed:
            rules += [f"family {dice.choice(ALLOYS)}", "needs 1 Hand"]
        lines.append(f"job Batch{number} {{ {'; '.join(rules)} }}")
    if staffed:
        day, night = math.ceil(machines * 0.75), math.ceil(machines / 3)
        lines.append(f"resource Hand {{ capacity {day}; capacity {night} during 22:00-06:00 }}")
    lines += [f"site {{ base {9 * machines} kW }}", _tariff(dice)]
    return "\n".join(lines) + "\n"


def _baking(dice, group):
    power = dice.randint(50, 150)
    return (
        f"stages on Oven{group} {{ ramp {_minutes(dice, 2, 5)} at {power} kW; "
        f"bake {_minutes(dice, 4, 15)} at {round(power * dice.uniform(0.3, 0.6))} kW }}"
    )


def _minutes(dice, fewest, most):
    return f"{15 * dice.randint(fewest, most)} min"


def _tariff(dice, *more):
    """Prices with a morning and an evening hump, and a dip at noon."""

    def hump(hour, middle, width):
        return math.exp(-(((hour % 24 - middle) / width) ** 2))

    prices = [
        round(70 + 65 * hump(h, 8, 2) + 80 * hump(h, 19, 2.5) - 45 * hump(h, 13, 2) + noise, 1)
        for h in range(HOURS)
        for noise in [dice.gauss(0, 9)]
    ]
    lines = [f"energy {prices} EUR/MWh each 1 h", "surcharge 5 ct/kWh", *more]
    return f"tariff {{ {'; '.join(lines)}; {DEMAND} }}"
