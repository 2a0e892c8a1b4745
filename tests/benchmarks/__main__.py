"""Prints the tables of docs/performance.md. Name sections to run only those."""

import sys

from esched.backends.prepare import prepare
from tests.benchmarks.baseline import baseline
from tests.benchmarks.comparisons import release, specialists
from tests.benchmarks.files import files
from tests.benchmarks.sections import (
    commands,
    contracts,
    job_shops,
    large_proofs,
    proofs,
    search,
    working_weeks,
)

_ALL = (
    commands,
    proofs,
    large_proofs,
    working_weeks,
    contracts,
    search,
    job_shops,
    specialists,
    release,
    files,
    baseline,
)
SECTIONS = {section.__name__: section for section in _ALL}

if unknown := sys.argv[1:] - SECTIONS.keys():
    sys.exit(f"no section {', '.join(sorted(unknown))}; there are {', '.join(SECTIONS)}")
prepare()
for name in sys.argv[1:] or SECTIONS:
    SECTIONS[name]()
