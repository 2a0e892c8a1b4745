"""Tiny plants in continuous time, in which resumable work may gain from a sliver beside a pause."""

import random

from tests.properties.shop_text import block

PAUSES = ("shifts", "between", "at", "every", "work")
PULLS = ("pin", "setup", "wait before", "wait after", "closing", "crew", "other job")


def pausing_spec(seed):
    """Seeds take each cause of a pause with each pull on the work in turn. Times are whole hours.

    Slivers seldom pay by chance, so most plants have their pause, their pin and their change of
    price around one hour.
    """
    dice = random.Random(seed)
    drawn = {PAUSES[seed % len(PAUSES)], PULLS[seed % len(PULLS)]}
    drawn |= {dice.choice([*PAUSES[:3], *[None] * 6]), dice.choice([*PULLS, *[None] * 14])}
    pause = dice.randint(1, 2) + ("setup" in drawn)
    hours = pause + dice.randint(3, 4)
    lines = [
        f"horizon {hours} h",
        block(
            "machine A",
            f"available during 0 h to {pause} h, {pause + 1} h to {hours} h" * ("shifts" in drawn),
            "family a; setup 1 h" * ("setup" in drawn),
        ),
        "machine B",
        *_jobs(dice, drawn, pause),
        *_services(dice, drawn, pause, hours),
        f"tariff {{ energy {_prices(dice, drawn, pause, hours)} ct/kWh each 1 h }}",
        "site { base 20 kW; closes when done }" * ("closing" in drawn),
        f"minimize {dice.choice(['cost', 'cost', 'cost + 1 EUR/h * makespan'])}",
    ]
    if "crew" in drawn:
        away = dice.randrange(hours)
        lines.append(f"resource Crew {{ capacity 1; capacity 0 during {away} h to {away + 1} h }}")
    return "\n".join(filter(None, lines)) + "\n"


def _prices(dice, drawn, pause, hours):
    """Cheap on the side of the pause that the work is pulled away from."""
    low = -40 if "closing" in drawn else 5
    cheap = range(pause + 1) if drawn & {"closing", "wait after"} else range(pause + 1, pause + 3)
    prices = [low if hour in cheap else 90 for hour in range(hours)]
    return [dice.choice([low, 20, 90]) if dice.random() < 0.15 else price for price in prices]


def _jobs(dice, drawn, pause):
    hours = min(pause, 2) if drawn & {"closing", "wait after"} else 2
    work = [
        f"takes {hours} h at 10 kW on A",
        "family b" * ("setup" in drawn),
        "needs 1 Crew" * ("crew" in drawn),
        f"starts {pause - 1} h" * ("pin" in drawn),
    ]
    wait = f"wait at most {dice.choice([0, 0, 1])} h"
    if "wait before" in drawn:
        first = f"takes 1 h on B; starts {max(pause - 2, 0)} h"
        work = [block("operation a", first), block("operation b", *work, wait)]
    elif "wait after" in drawn:
        second = f"takes 1 h on B; starts {pause + 2} h; wait at most 1 h"
        work = [block("operation a", *work), block("operation b", second)]
    yield block("job J", "resumable", *work)
    if "other job" in drawn:
        yield block("job K", "takes 1 h at 3 kW on A", dice.choice(["", "resumable", "after J"]))


def _services(dice, drawn, pause, hours):
    timings = {
        "at": f"at {pause - ('shifts' in drawn)} h",
        "between": f"between {dice.randint(0, pause - 1)} h and {dice.randint(pause + 1, hours)} h",
        "every": f"every {hours - 1} h; costs 1 EUR",
        "work": f"every {dice.randint(1, 2)} h of work; costs 1 EUR",
    }
    for name, timing in timings.items():
        if name in drawn:
            yield block(f"maintenance S{name} on A", "takes 1 h", timing)
