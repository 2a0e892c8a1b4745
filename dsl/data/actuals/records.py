"""What is asked of a file of actuals, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from esched.dsl.account import Account
from esched.dsl.data.orders.columns import Layout
from esched.dsl.data.orders.records import OrderRequest
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.actuals import Actual
from esched.dsl.model.shop import Job

ENDS = ("start", "end")
ACTUALS = Layout(
    ("job", "operation", "machine", *ENDS, "done"), "start", '{ job "Order"; start "From" }'
)


@dataclass(frozen=True, kw_only=True)
class ActualsRequest(OrderRequest):
    machines: Sequence[str]
    jobs: Sequence[Job]


class ActualList(NamedTuple):
    rows: list[Actual]
    strangers: list[str]
    """The jobs that the file names and the spec lacks."""
    refused: list[Diagnostic]
    """An error for each row that cannot be used. The other rows are sound without them."""
    warnings: list[Diagnostic]
    accounts: list[Account]
    """One for each sheet."""
