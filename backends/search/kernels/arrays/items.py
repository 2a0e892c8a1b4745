"""Items and jobs, which `encoding/items.py` fills.

An *item* is a task, a service that may or may not take place, or a *wake*: an instant at which a
machine has to be on, which lets one gap hold several stays.
"""

from esched.backends.search.kernels.arrays import Reals, Whole

WAKE = 2e-8
"""Hours that a wake lasts: enough to tell before from after, too little to fill a step."""


class ItemArrays:
    tasks: int
    items: int
    job: Whole
    earliest: Reals
    latest_start: Reals
    latest_end: Reals
    pinned: Whole
    optional: Whole
    wait_min: Reals
    wait_max: Reals
    resumable: Whole
    fee: Reals
    resets_age: Whole
    earlier_machine: Whole
    earlier_start: Reals  # negative if there was no earlier plan
    shortest: Reals
    typical_hours: float
    link_at: Whole  # item i waits for the entries of 2i, and those of 2i + 1 wait for it
    link: Whole
    linked: int
    waits_bounded: int
    extra_count: int
    extras: Whole  # the services, wakes and first tasks of jobs that may be left out

    # Ways, their groups of machines, and their stages
    way_at: Whole
    way_group: Whole
    way_scales: Whole  # its duration is divided by the speed
    way_hours: Reals
    group_at: Whole
    group_machine: Whole
    stage_at: Whole
    stage_hours: Reals
    stage_power: Reals  # negative for the machine's own

    # Jobs
    jobs: int
    task_at: Whole
    release: Reals
    due: Reals
    weight: Reals
    worth: Reals
