"""Results for the pages to show. Their plans are written out, so no solver is needed."""

from dataclasses import replace

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.result import Result
from esched.studies.outcomes import Front, Point
from tests.driver.studies.plants import STAIRS
from tests.dsl.plans import plan_of

HOSTILE = "</script><img src=x onerror=alert(1)>"

# The clocks go forward at 02:00, four hours in.
SHOP = f"""\
horizon 2026-03-28 22:00 to 2026-03-29 11:00 step 1 h in "Europe/Berlin"
machine Oven {{ setup 30 min; family a; state off {{ startup 1 h at 4 kW }} }}
machine "{HOSTILE}" {{ fails weibull shape 2 scale 4 h repair 2 h }}
job "<script>" {{ family b; stages on Oven {{ heat 1 h at 40 kW; soak 2 h at 10 kW }} }}
job J1 {{ takes 2 h at 20 kW on "{HOSTILE}"; due 4 h }}
job J10 {{ takes 1 h at 10 kW on Oven }}
maintenance Reline on Oven {{ takes 1 h; at 4 h }}
site {{ limit 70 kW }}
tariff {{ energy 10 ct/kWh; demand 2 EUR/kW }}
"""


CONTRACT = """\
horizon 2026-03-02 00:00 to 2026-03-02 04:00 step 1 h
machine M[2]
job A { takes 1 h at 100 kW; due 1 h }
job B { takes 1 h at 100 kW }
site { limit 400 kW; limit 150 kW else 10 ct/kWh }
tariff {
  energy 10 ct/kWh; energy 55 ct/kWh during 00:00-01:00
  block 50 kW at 20 ct/kWh during 02:00-04:00
  billing day 20
  demand 5 EUR/kW up to 100 kW, then 10 EUR/kW
  demand 1 EUR/kW per year already 300 kW
}
"""


def result_of(plant, plan):
    audit = check_plan(plant, plan)
    assert not audit.faults, audit.faults
    cost = audit.metrics["cost"]
    return Result(plant, "optimal", "highs", cost, cost, plan, audit)


def shop_result():
    """114 kWh and 40 kW cost 91.40 EUR. With J1 an hour earlier the peak is 60 kW: 131.40."""
    plant = parse_plant(SHOP, name="shop.esched")

    def plan(start):
        tasks = (Task(0, 0, 0, 0, 1.0), Task(1, 0, 1, 0, start), Task(2, 0, 0, 0, 10.0))
        return Plan(tasks=tasks, services=(Service(0, 0, 4.0),), stays=(Stay(0, 0, 5.0, 9.0),))

    result = result_of(plant, plan(2.0))
    return replace(result, status="feasible", bound=82.26, baseline=check_plan(plant, plan(1.0)))


def contract_result(swapped=False):
    """Together, the jobs cost 20 + 10 for the block + 5 over the limit, and 1,500 + 300 of demand.
    Apart, in the baseline, they cost 65 + 10, and 500 + 300."""
    plant = parse_plant(CONTRACT)
    plans = [plan_of(plant, f"A M[1] {start}; B M[2] 1") for start in (1, 0)]
    plan, baseline = plans[::-1] if swapped else plans
    return replace(
        result_of(plant, plan), baseline=check_plan(plant, baseline), baseline_file=HOSTILE
    )


def large_result():
    """1,000 jobs of two stages, 25 in a row on each of 40 machines."""
    plant = parse_plant(
        """
        horizon 3 d step 15 min; machine M[40]
        job J[1000] { stages { heat 30 min at 90 kW; soak 90 min at 30 kW } }
        tariff { energy 10 ct/kWh; demand 2 EUR/kW }
        """
    )
    tasks = (Task(j, 0, j % 40, 0, j // 40 * 2.5 + j % 8 / 4) for j in range(1000))
    return result_of(plant, Plan(tasks=tuple(tasks)))


def stairs_results():
    plant = parse_plant(STAIRS)
    return [result_of(plant, Plan(tasks=(Task(0, 0, 0, 0, s),))) for s in (0.0, 1.0, 3.0, 5.0)]


def stairs_front(*metrics):
    results = stairs_results()
    return Front(results[0].plant, metrics, tuple(map(Point, results)), complete=True)
