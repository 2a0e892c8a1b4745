"""Prints the tables of docs/performance.md. Name sections to run only those."""

import sys

from tests.benchmarks import sections

SECTIONS = ("commands", "proofs", "large_proofs", "working_weeks", "search", "job_shops")

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"no section {', '.join(sorted(unknown))}; there are {', '.join(SECTIONS)}")
for name in sys.argv[1:] or SECTIONS:
    getattr(sections, name)()
