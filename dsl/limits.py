"""How large a spec may be. Each limit is checked before the memory that it guards is spent."""

SPEC_BYTES = 16 * 2**20
"""A spec and all that it includes."""
DATA_BYTES = 256 * 2**20
INCLUDE_DEPTH = 50
INCLUDED_FILES = 2_000
NESTING = 100
"""Brackets inside brackets, and `let`s or calendars that rest on one another."""
STEPS = 200_000
HORIZON_HOURS = 1_000_000
INSTANT_HOURS = 10_000_000
"""From the horizon's start, so that every instant has a date."""
MACHINES = 10_000
JOBS = 100_000
TASKS = 500_000
CHOICES = 50_000_000
"""Pairs of a task's way and a machine that is open to it."""
LINKS = 5_000_000
"""Pairs of a job and one that it comes `after`."""
PIECES = 2_000_000
"""Stretches of time in all repeated series and calendars together."""
RATCHET_MONTHS = 120
"""How far before the horizon a record's ratchet looks."""
MAGNITUDE = 1e12
"""Any value, in hours, kW, kWh, kg or whole currency units."""
SHORTEST_HOURS = 1e-5
"""A duration that is not zero; ten times the tolerance on times."""
ERRORS = 50
"""Reported in one run."""
