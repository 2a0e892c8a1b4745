"""What a spec asks of an order list, and what it gets."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from esched.dsl.account import Account
from esched.dsl.data.orders.columns import (
    OrderColumn,
)
from esched.dsl.data.request import FileRequest
from esched.dsl.data.table import Row, Table
from esched.dsl.diagnostics import Diagnostic, Span
from esched.dsl.model.time import Horizon


@dataclass(frozen=True)
class OrderRow:
    """In hours and kW, with None for an empty cell."""

    table: Table
    row: Row
    job: str
    count: int | None
    operation: str | None
    machines: str
    """One name or a list of them; empty for any machine."""
    duration: float
    power: float | None
    release: float | None
    due: float | None
    deadline: float | None
    weight: float | None
    family: str | None

    @property
    def span(self) -> Span:
        return self.table.span(self.row)


class OrderList(NamedTuple):
    rows: list[OrderRow]
    warnings: list[Diagnostic]
    accounts: list[Account]
    """One for each sheet."""


@dataclass(frozen=True, kw_only=True)
class OrderRequest(FileRequest):
    mapping: Mapping[str, OrderColumn]
    machines: Container[str]
    horizon: Horizon
