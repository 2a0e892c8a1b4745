"""What the checker finds out about a plan. Every number that a user sees comes from here."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from esched.dsl.diagnostics import NOWHERE, Diagnostic, Span

Curve = NDArray[np.float64]
ChargeKind = Literal[
    "energy", "surcharge", "export", "block", "demand", "limit", "fixed", "minimum"
]
ENERGY_KINDS = ("energy", "surcharge", "export", "block")
"""The lines that make up `energy_cost`."""
BlockKind = Literal["work", "repair", "setup", "maintenance", "shutdown", "rest", "startup"]


class Fault(NamedTuple):
    """A broken rule, in the user's words, and the statement that makes it."""

    message: str
    span: Span = NOWHERE
    requirement: bool = False
    """It is a `require` line: the schedule itself can be carried out."""


class Block(NamedTuple):
    """A stretch in which a machine does one thing at one power. Between blocks it idles."""

    machine: int
    kind: BlockKind
    start: float
    end: float
    power: float
    label: str
    """The name of the stage, the maintenance or the state, or a setup's two families."""
    task: int | None = None
    """The index in `Plan.tasks`, for work, repairs and setups."""


class BillLine(NamedTuple):
    line: ChargeKind
    label: str
    month: str
    """The billing month, or the year of a demand line that is billed per year."""
    quantity: float
    unit: str
    rate: float | None
    """The amount for each unit; a mean where the price varies, and None for no quantity."""
    amount: float
    peak_at: float | None = None
    """The start of the interval that set a demand line, unless a floor did."""


@dataclass(frozen=True)
class Flows:
    """Mean kW between successive `edges`: the steps, or in continuous time every change."""

    edges: Curve
    load: Curve
    imported: Curve
    exported: Curve
    metered: Curve
    """The import with surges, as demand charges, limits and `peak` see it."""
    solar: Curve
    """After curtailment."""
    price: Curve
    """Energy lines and surcharges for each kWh; a tiered line counts at its mean rate."""


@dataclass(frozen=True)
class Audit:
    faults: tuple[Fault, ...]
    metrics: dict[str, float]
    """By plain name, which a `Metric` also finds."""
    bill: tuple[BillLine, ...]
    """The amounts add up to the metric `bill`."""
    other_costs: dict[str, float]
    """The rest of `cost`: "maintenance", "setups", "battery wear" and "jobs left out"."""
    ends: tuple[float, ...]
    """For each of `Plan.tasks`, pauses and expected repairs included."""
    blocks: tuple[Block, ...]
    """By machine, then by time."""
    flows: Flows
    warnings: tuple[Diagnostic, ...] = ()
    """What is doubtful in the file that the plan was read from."""
    unsettled: tuple[int, ...] = ()
    """The places in `bill` of the demand lines that are billed in full for a period which the
    horizon covers only in part."""
