"""One small plant with a decision of every kind, and a plan for it that was made by hand."""

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.result import Result

SPEC = """
horizon 2026-03-02 06:00 to 2026-03-02 10:00 step 20 min in "Europe/Berlin"
machine "=Säge" { state off {} }
job "+1" { takes 40 min at 30 kW }
job "007" { operation cut { takes 20 min at 9 kW }; operation "@trim" { takes 20 min at 9 kW } }
maintenance Oil on "=Säge" { takes 20 min; between 0 h and 4 h }
site { solar 3 kW }
battery "-B" { capacity 9 kWh; power 9 kW }
tariff { energy 10 ct/kWh; energy 40 ct/kWh during 06:00-06:20; demand 2 EUR/kW }
"""
PLANT = parse_plant(SPEC)
PLAN = Plan(
    tasks=(Task(0, 0, 0, 0, 1 / 3), Task(1, 0, 0, 0, 1.0), Task(1, 1, 0, 0, 4 / 3)),
    services=(Service(0, 0, 2.0),),
    stays=(Stay(0, 0, 3.0, 3.0), Stay(0, 0, 10 / 3, 4.0)),
    battery_power=((3.0, -1.5, -1.5, *[0.0] * 9),),
    curtailed=(*[0.0] * 10, 1.125, 1.125),
)


def result_of(plant=PLANT, plan=PLAN, **fields):
    audit = check_plan(plant, plan)
    cost = audit.metrics["cost"]
    return Result(plant, "optimal", "cbc", cost, cost, plan, audit, **fields)
