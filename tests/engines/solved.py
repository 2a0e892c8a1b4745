"""Plants that are small enough to solve by hand. Each begins with its arithmetic."""

import math
from collections.abc import Callable
from typing import NamedTuple

from esched.compiler.problem import Problem
from esched.dsl.model.goals import Goal
from esched.dsl.model.plant import Past
from esched.dsl.model.shop import Earlier
from esched.dsl.model.tariff import Periodic
from tests.support import problem_of

SAMPLING_ERROR = 0.04
SLIVER = 1e-3
"""Where plans only approach the value, as a piece of work shrinks to nothing."""


class Solved(NamedTuple):
    value: float
    """Infinity if there is no plan."""
    text: str
    within: float = 1e-5
    twist: Callable = lambda problem: problem
    """Adds what no spec text can say."""

    def problem(self):
        return self.twist(problem_of(self.text))


def _with_a_minimum_charge(problem):
    minimum = Periodic(label="minimum", amount=900)
    tariff = problem.plant.tariff.model_copy(update={"minimum": minimum})
    return Problem(problem.plant.model_copy(update={"tariff": tariff}), problem.goal)


def _replanned_after_an_hour(problem):
    jobs = []
    for job, start in zip(problem.plant.jobs, (0, 1, 3), strict=True):
        task = job.operations[0].model_copy(update={"earlier": Earlier(machine=0, start=start)})
        jobs.append(job.model_copy(update={"operations": (task,)}))
    plant = problem.plant.model_copy(update={"jobs": tuple(jobs), "past": Past(now=1)})
    return Problem(plant, Goal(weights={"moved": 1.0, "makespan": 0.1}))


_ONE_FAILURE = """
    horizon 5 h step 1 h
    machine M { fails weibull shape 1 scale 2 h repair 1 h }
    job J { takes 2 h }
"""

SOLVED = {
    "cheapest hours": Solved(
        3,
        """
        # 3 h at 10 kW fit into the night, at 10 ct.
        horizon 24 h step 1 h
        machine M { power 10 kW }
        job J { takes 3 h }
        tariff { energy 20 ct/kWh; energy 10 ct/kWh during 22:00-06:00 }
        """,
    ),
    "negative prices": Solved(
        -3,
        """
        # 10 kWh earn 20 ct each, and 10 more earn 10 ct.
        horizon 4 h
        machine M
        job J { takes 2 h at 10 kW }
        tariff { energy [5, -20, -10, 5] ct/kWh each 1 h }
        """,
    ),
    "a required makespan": Solved(
        2,
        """
        # The 10 ct hour ends too late, so the 10 kWh cost 20 ct each.
        horizon 4 h step 1 h
        machine M
        job J { takes 1 h at 10 kW }
        tariff { energy [40, 20, 30, 10] ct/kWh each 1 h }
        require makespan <= 3 h
        """,
    ),
    "cheap blocks that the jobs cannot fill": Solved(
        10,
        """
        # Two stretches of 3 h cost 10 ct, but three jobs of 2 h must use the 50 ct hour between.
        horizon 7 h step 1 h
        machine M { power 10 kW }
        job J[3] { takes 2 h }
        tariff { energy [10, 10, 10, 50, 10, 10, 10] ct/kWh each 1 h }
        minimize energy_cost
        """,
    ),
    "off for the dear hour": Solved(
        6.8,
        """
        # A startup of 8 kWh and 60 kWh of work at 10 ct, with the machine off for the last hour.
        horizon 8 h step 1 h
        machine M { power 10 kW; idle 5 kW; state off { startup 1 h at 8 kW }; initially off }
        job Short[2] { takes 1 h }
        job Long[2] { takes 2 h }
        tariff { energy 10 ct/kWh; energy 90 ct/kWh during 7 h to 8 h }
        """,
    ),
    "off in a gap": Solved(
        36,
        """
        # Two startups of 8 kWh and two jobs of 10 kWh. Idling through the gap would take 25 kWh.
        horizon 8 h step 1 h
        machine M { power 10 kW; idle 5 kW; state off { startup 1 h at 8 kW }; initially off }
        job A { takes 1 h; deadline 2 h }
        job B { takes 1 h; release 7 h }
        minimize energy
        """,
    ),
    "a slow way and a fast one": Solved(
        50,
        """
        # The deadline leaves room for one slow run of 20 kWh. The other takes 30 kWh.
        horizon 6 h
        machine M
        job J[2] { takes 2 h at 10 kW; takes 1 h at 30 kW; deadline 3 h }
        minimize energy
        """,
    ),
    "the cleanest hours": Solved(
        20,
        """
        # 10 kWh at 1 kg and 5 kWh at 2 kg.
        horizon 4 h
        machine M
        job J { takes 90 min at 10 kW }
        site { carbon [5, 1, 2, 5] kg/kWh each 1 h }
        minimize carbon
        """,
    ),
    "a duration off the grid": Solved(
        11 / 6,
        """
        # The second job waits for the grid point at 1 h, and ends 50 min later.
        horizon 2 h step 30 min
        machine M
        job J[2] { takes 50 min }
        minimize makespan
        """,
    ),
    "changeovers": Solved(
        0.25,
        """
        # White, white, the short changeover, red, red.
        horizon 7 h step 15 min
        machine M { setup 2 h; setup from white to red 15 min }
        job Red[2] { takes 1 h; family red }
        job White[2] { takes 1 h; family white }
        minimize setup_time
        """,
    ),
    "a setup in the cheap window": Solved(
        8 / 3,
        """
        # The cheap 2 h hold the setup and 100 min of work, for 5/3 EUR. The other 20 min cost 1.
        horizon 6 h step 20 min
        machine M { setup 20 min }
        job A { takes 1 h at 10 kW; family x }
        job B { takes 1 h at 10 kW; family y }
        tariff { energy 30 ct/kWh; energy 10 ct/kWh during 2 h to 4 h }
        """,
    ),
    "staggered surges": Solved(
        13,
        """
        # One machine surges to 9 kW while the other already works at 4 kW.
        horizon 3 h step 1 h
        machine M[2] { surge 9 kW }
        job J[2] { takes 2 h at 4 kW }
        minimize peak
        """,
    ),
    "staggered stages": Solved(
        12,
        """
        # One job heats at 10 kW while the other soaks at 2 kW.
        horizon 3 h step 1 h
        machine M[2]
        job J[2] { stages { heat 1 h at 10 kW; soak 1 h at 2 kW } }
        tariff { demand 1 EUR/kW }
        minimize demand_cost
        """,
    ),
    "a power limit": Solved(
        4,
        """
        # The two jobs of 10 kW take turns, and those of 4 kW fit beside them.
        horizon 8 h step 1 h
        machine A; machine B; machine C
        job J { takes 2 h at 10 kW on A }
        job K { takes 2 h at 10 kW on B }
        job Small[2] { takes 1 h at 4 kW on C }
        site { limit 15 kW }
        minimize makespan
        """,
    ),
    "a flow shop": Solved(
        7,
        """
        # B has 6 h of work, and gets the first of it after 1 h.
        horizon 12 h
        machine A; machine B
        job J { operation a { takes 3 h on A }; operation b { takes 2 h on B } }
        job K { operation a { takes 1 h on A }; operation b { takes 4 h on B } }
        minimize makespan
        """,
    ),
    "waiting keeps the site open": Solved(
        2.7,
        """
        # Each task takes a 10 ct hour, for 1 EUR. The base load runs for three hours, for 70 ct.
        horizon 5 h step 1 h
        machine A; machine B
        job J { operation a { takes 1 h at 10 kW on A }; operation b { takes 1 h at 10 kW on B } }
        site { base 1 kW; closes when done }
        tariff { energy [10, 50, 10, 90, 9] ct/kWh each 1 h }
        """,
    ),
    "closing within one step": Solved(
        11.05,
        """
        # The slow way takes 8/3 kWh of standing load, 4/3 more for A and 4.5 for B: 8.5 at 1.30.
        # The fast way closes sooner, but takes 2 + 3 + 4.5.
        horizon 1 h step 1 h
        machine M[2] { idle 1 kW }
        job A { takes 20 min at 10 kW; takes 40 min at 3 kW }
        job B { takes 30 min at 10 kW }
        site { base 2 kW; closes when done }
        tariff { energy 30 ct/kWh; demand 1 EUR/kW }
        """,
    ),
    "must not cool": Solved(
        13,
        """
        # Melting at 0 h costs 10. Casting cannot wait for the last hour, and costs 3 from 2 h.
        horizon 6 h step 1 h
        machine Furnace; machine Caster
        job Heat {
          operation melt { takes 1 h at 100 kW on Furnace }
          operation cast { takes 1 h at 10 kW on Caster; wait at most 1 h }
        }
        tariff { energy [10, 40, 30, 40, 40, 10] ct/kWh each 1 h }
        """,
    ),
    "assembly": Solved(
        5,
        """
        # Three parts on two machines take 4 h, and the assembly follows.
        horizon 12 h
        machine M[2]
        job Part[3] { takes 2 h }
        job Assemble { takes 1 h; after Part }
        minimize makespan
        """,
    ),
    "a pin in the way": Solved(
        8,
        """
        # B does not fit before A, so they end at 3 h and 5 h.
        horizon 8 h
        machine M
        job A { takes 2 h; starts 1 h }
        job B { takes 2 h }
        minimize total_completion
        """,
    ),
    "not worth making": Solved(
        60,
        """
        # One job takes the 10 ct hour. The other would cost 90, and is worth 50.
        horizon 2 h
        machine M
        job J[2] { takes 1 h at 100 kW; optional worth 50 EUR }
        tariff { energy [10, 90] ct/kWh each 1 h }
        """,
    ),
    "tardiness against cost": Solved(
        40,
        """
        # Starting at 0, 1 or 2 h costs 60, 40 + 10 or 20 + 20.
        horizon 4 h step 1 h
        machine M
        job J { takes 2 h at 100 kW; due 2 h; weight 2 }
        tariff { energy [30, 30, 10, 10] ct/kWh each 1 h }
        minimize cost + 5 EUR/h * total_tardiness
        """,
    ),
    "one late job": Solved(
        1,
        """
        # Either the long job is on time or the three short ones are.
        horizon 8 h
        machine M
        job Long { takes 3 h; due 3 h }
        job Short[3] { takes 1 h; due 3 h }
        minimize late_jobs
        """,
    ),
    "earliest due date first": Solved(
        2,
        """
        # In the order of their due dates they end at 2, 5 and 6 h: 0, 2 and 1 h late.
        horizon 8 h
        machine M
        job A { takes 2 h; due 2 h }
        job B { takes 3 h; due 3 h }
        job C { takes 1 h; due 5 h }
        minimize max_tardiness
        """,
    ),
    "a shrinking crew": Solved(
        6,
        """
        # Two operators until 2 h and then one: two jobs at once, then two in a row.
        horizon 8 h step 1 h
        machine M[4]
        resource Operator { capacity 1; capacity 2 during 0 h to 2 h }
        job J[4] { takes 2 h; needs 1 Operator }
        minimize makespan
        """,
    ),
    "over a break": Solved(
        7,
        """
        # 2 h of work before the break, and 2 h from 5 h.
        horizon 9 h
        machine M { available during 0 h to 3 h, 5 h to 9 h }
        job J { takes 4 h; resumable; release 1 h }
        minimize makespan
        """,
    ),
    "around a fixed stop": Solved(
        10,
        """
        # The short job ends at 2 h. The long one works 1 h before the stop, and ends at 8 h.
        horizon 12 h
        machine M
        job A { takes 4 h; resumable }
        job B { takes 2 h; resumable }
        maintenance Stop on M { takes 2 h; at 3 h }
        minimize total_completion
        """,
    ),
    "a stop in a window": Solved(
        6,
        """
        # Shortest first, with the stop from 3 h and no idling: the mean of 1, 3, 8 and 12 h.
        horizon 14 h
        machine M
        job A { takes 1 h }; job B { takes 2 h }; job C { takes 3 h }; job D { takes 4 h }
        maintenance Stop on M { takes 2 h; between 3 h and 7 h }
        minimize mean_flow_time
        """,
    ),
    "a service in the dear hours": Solved(
        205,
        """
        # The jobs get the four 10 ct hours, for 4. The service costs 200, and 1 for its 2 kWh.
        horizon 6 h
        machine M { power 10 kW }
        job J[2] { takes 2 h }
        maintenance Service on M { takes 2 h at 1 kW; between 0 h and 6 h; costs 200 EUR }
        tariff { energy [10, 10, 50, 50, 10, 10] ct/kWh each 1 h }
        """,
    ),
    "a service by use": Solved(
        14,
        """
        # Aged 4 h, it can do one job, and then two at a time: 12 h of work and two services.
        horizon 18 h
        machine M { age 4 h }
        job J[4] { takes 3 h }
        maintenance Blades on M { takes 1 h; every 8 h of work }
        minimize makespan
        """,
    ),
    "work that no even cycles hold": Solved(
        14,
        """
        # 12 h of work would fill two cycles of 6 h, but no two jobs share one: two services.
        horizon 16 h
        machine M
        job J[3] { takes 4 h }
        maintenance Blades on M { takes 1 h; every 6 h of work }
        minimize makespan
        """,
    ),
    "a service by the calendar": Solved(
        100,
        """
        # 30 h in which no stretch of over 12 h lacks a service need two.
        horizon 30 h step 1 h
        machine M
        job J { takes 3 h }
        maintenance Grease on M { takes 1 h; every 12 h; costs 50 EUR }
        """,
    ),
    "an overhaul that pays": Solved(
        115,
        """
        # Without it, 100 + 20 * 1. With it between the jobs, 100 + 5 + 20 * (0.25 + 0.25).
        horizon 200 h
        machine M { fails weibull shape 2 scale 100 h repair 20 h }
        job J[2] { takes 50 h }
        maintenance Overhaul on M { takes 5 h; when worthwhile }
        minimize makespan
        """,
    ),
    "sunshine": Solved(
        -1,
        """
        # The job runs in the sunny hour, and the other 20 kWh are sold at 5 ct.
        horizon 3 h step 1 h
        machine M
        job J { takes 1 h at 30 kW }
        site { solar [0, 50, 0] kW each 1 h }
        tariff { energy 30 ct/kWh; export 5 ct/kWh }
        """,
    ),
    "a battery shaves the peak": Solved(
        500 / 9,
        """
        # Charging c kW in the first hour gives back 0.8 c in the second, so c = 100 - 0.8 c.
        horizon 2 h step 1 h
        machine M
        job J { takes 1 h at 100 kW; release 1 h }
        battery B { capacity 200 kWh; power 100 kW; efficiency 80 % }
        minimize peak
        """,
    ),
    "a battery on a site without machines": Solved(
        500 / 9,
        """
        # As above, with a base load in place of the job.
        horizon 2 h step 1 h
        site { base [0, 100] kW each 1 h }
        battery B { capacity 200 kWh; power 100 kW; efficiency 80 % }
        minimize peak
        """,
    ),
    "an overhaul among three jobs that wear a machine": Solved(
        12,
        """
        # Repairs take (age / 2 h)² hours. Without an overhaul, 6 h of work bring 9 h of them. Two
        # overhauls of 1.5 h leave three cycles with 1 h each: 6 + 3 + 3. One gives 6 + 1.5 + 5.
        horizon 16 h
        machine M { fails weibull shape 2 scale 2 h repair 1 h }
        job J[3] { takes 2 h }
        maintenance Overhaul on M { takes 1.5 h; when worthwhile }
        minimize makespan
        """,
    ),
    "a surge on a site that closes": Solved(
        9,
        """
        # The job cannot begin before 1 h, so it follows a step of idling and surges to 9 kW.
        horizon 3 h step 1 h
        machine M { idle 1 kW; surge 9 kW }
        job J { takes 1 h at 2 kW; release 1 h }
        site { closes when done }
        minimize peak
        """,
    ),
    "the least setup time in continuous time": Solved(
        0.5,
        """
        # From a to b takes 30 min, and the other way round an hour.
        horizon 4 h
        machine M { setup 1 h; setup from a to b 30 min }
        job A { takes 1 h; family a }; job B { takes 1 h; family b }
        minimize setup_time
        """,
    ),
    "tiers": Solved(
        3,
        """
        # The slow way takes 20 kWh: 15 at 10 ct and 5 at 30 ct.
        horizon 4 h
        machine M
        job J { takes 2 h at 10 kW; takes 1 h at 25 kW }
        tariff { energy 10 ct/kWh up to 15 kWh, then 30 ct/kWh }
        minimize bill
        """,
    ),
    "a minimum charge": Solved(
        5,
        """
        # 900 EUR for a month of 720 h are 5 for these 4 h. The cheap hours would cost only 2.
        horizon 4 h
        machine M
        job J { takes 2 h at 10 kW }
        tariff { energy [40, 10, 10, 40] ct/kWh each 1 h }
        minimize bill
        """,
        twist=_with_a_minimum_charge,
    ),
    "a job that did not start": Solved(
        1.4,
        """
        # They were to start at 0, 1 and 3 h, and it is now 1 h. One moves, into the gap at 2 h,
        # and each of the 4 h of makespan counts a tenth.
        horizon 6 h step 1 h
        machine M
        job J[3] { takes 1 h }
        """,
        twist=_replanned_after_an_hour,
    ),
    "too much work by a deadline": Solved(
        math.inf,
        """
        # Two jobs of 2 h cannot both end by 3 h.
        horizon 6 h step 1 h
        machine M
        job J[2] { takes 2 h; deadline 3 h }
        """,
    ),
    "no room on either side of a stop": Solved(
        math.inf,
        """
        # The stop leaves 2 h before it and 2 h after it.
        horizon 5 h
        machine M
        job J { takes 3 h }
        maintenance Stop on M { takes 1 h; at 2 h }
        minimize total_completion
        """,
    ),
    "a pinned sliver before a service": Solved(
        2,
        """
        # The job begins at 0 h, the service takes the dear hour, and 20 kWh follow at 10 ct.
        horizon 4 h
        machine M
        job J { takes 2 h at 10 kW; resumable; starts 0 h }
        maintenance S on M { takes 1 h; between 0 h and 4 h }
        tariff { energy [100, 10, 10, 10] ct/kWh each 1 h }
        """,
        SLIVER,
    ),
    "a sliver that lets a setup go before a break": Solved(
        2,
        """
        # The job begins just before 2 h, and takes its 20 kWh from 3 h at 10 ct.
        horizon 6 h
        machine M { available during 0 h to 2 h, 3 h to 6 h; family a; setup 1 h }
        job J { takes 2 h at 10 kW; resumable; family b }
        tariff { energy [100, 100, 100, 10, 10, 100] ct/kWh each 1 h }
        """,
        SLIVER,
    ),
    "a sliver that bridges a wait": Solved(
        6,
        """
        # The first task must end in B's shift, so just after 3 h. The second ends just after 6 h.
        horizon 8 h
        machine A { available during 0 h to 2 h, 3 h to 4 h }
        machine B { available during 3 h to 4 h, 6 h to 7 h }
        job J {
          resumable
          operation a { takes 2 h on A }
          operation b { takes 1 h on B; wait at most 0 h }
        }
        minimize makespan
        """,
        SLIVER,
    ),
    "an expected end": Solved(
        3,
        f"""
        # 2 h of work, and one failure of 1 h on the mean.
        {_ONE_FAILURE}
        minimize expected_completion
        """,
        SAMPLING_ERROR,
    ),
    "an uncertain end": Solved(
        2 / math.e,
        f"""
        # With N failures it misses its end by |N - 1| h, whose mean is 2 P(N = 0).
        {_ONE_FAILURE}
        minimize instability
        """,
        SAMPLING_ERROR,
    ),
    "a final state after another": Solved(
        2,
        """
        # No stay follows one that lasts to the end, so the last hour is in standby or on.
        horizon 3 h step 1 h
        machine M { idle 2 kW; state off {}; state standby { draws 2 kW }; finally standby }
        job J { takes 1 h at 0 kW; deadline 1 h }
        minimize energy
        """,
    ),
    "the year's peak": Solved(
        113,
        """
        # Two months, one peak. Side by side it is 20 kW (200); one after the other 11 kW are
        # billed, as the year has had that (110), and one job pays the dear hour: 1 + 2.
        horizon 2026-01-31 23:00 to 2026-02-01 01:00 step 1 h
        machine M[2] { power 10 kW }
        job J[2] { takes 1 h }
        tariff { energy [10, 20] ct/kWh each 1 h; demand 10 EUR/kW per year already 11 kW }
        """,
    ),
    "two years' peaks": Solved(
        200,
        """
        # Each year bills its own peak, so both jobs go into the old one, whose 20 kW are spent.
        horizon 2025-12-31 23:00 to 2026-01-01 01:00 step 1 h
        machine M[2] { power 10 kW }
        job J[2] { takes 1 h }
        tariff { billing day 20; demand 10 EUR/kW per year already 20 kW }
        """,
    ),
    "a ratchet on the meter's history": Solved(
        202,
        """
        # Half of the earlier months' 40 kW is billed anyway (200), so both take the cheap hour.
        horizon 2026-02-01 00:00 to 2026-02-01 02:00 step 1 h
        machine M[2] { power 10 kW }
        job J[2] { takes 1 h }
        site { history 40 kW }
        tariff { energy [10, 20] ct/kWh each 1 h; demand 10 EUR/kW ratchet 50 % }
        """,
    ),
    "a forward block": Solved(
        -1,
        """
        # The job takes the cheap hour (1). In the dear one, 5 kW bought at 10 ct earn 50 (-2).
        horizon 2 h
        machine M { power 10 kW }
        job J { takes 1 h }
        tariff { energy [10, 50] ct/kWh each 1 h; block 5 kW at 10 ct/kWh }
        """,
    ),
    "a limit that is worth passing": Solved(
        4,
        """
        # Both in the cheap hour cost 2, and 2 for the 5 kWh above. The dear hour would make it 6.
        # The surges do not count.
        horizon 2 h step 1 h
        machine M[2] { power 10 kW; surge 50 kW }
        job J[2] { takes 1 h }
        site { limit 15 kW else 40 ct/kWh }
        tariff { energy [10, 50] ct/kWh each 1 h }
        """,
    ),
    "a limit that is too dear to pass": Solved(
        3,
        """
        # Over two hours, one job stays within 6 kW. So one is cheap (1) and one is not (2).
        horizon 4 h step 1 h
        machine M { power 10 kW }
        job J[2] { takes 1 h }
        site { limit 6 kW over 2 h else 20 ct/kWh }
        tariff { energy [10, 20] ct/kWh each 2 h }
        """,
    ),
    "an export limit with two prices": Solved(
        -1.1,
        """
        # Of 20 kW of sun, 5 earn 10 ct and the next 10 earn 6. The last 5 would lose money.
        horizon 1 h step 1 h
        site { solar 20 kW; limit export 5 kW else 4 ct/kWh; limit export 15 kW else 9 ct/kWh }
        tariff { energy 30 ct/kWh; export 10 ct/kWh }
        """,
    ),
    "a battery's reserve": Solved(
        4.4,
        """
        # It holds 9 kWh, of which 4 may go: 4 of the dear hour's 10 kWh move. 6 * 0.5 + 14 * 0.1.
        horizon 2 h step 1 h
        site { base 10 kW }
        battery B { capacity 10 kWh; power 10 kW; initially 9 kWh; at least 5 kWh }
        tariff { energy [50, 10] ct/kWh each 1 h }
        """,
    ),
}
