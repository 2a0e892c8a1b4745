"""What all parts of a plant have in common."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict

from esched.dsl.diagnostics import NOWHERE, Span

TIME_TOLERANCE = 1e-6
"""Hours. Two instants this close are the same instant."""


class Kind(Enum):
    """What a field holds, for code that walks a plant without naming its fields."""

    TIME = auto()
    """An instant or a duration, which a grid in place of continuous time has to hold."""
    AMOUNT = auto()
    """Any other number."""
    LABEL = auto()
    """A name or a place in a file. No rule and no metric depends on it."""


Hours = Annotated[float, Kind.TIME]
Number = Annotated[float, Kind.AMOUNT]
Label = Annotated[str, Kind.LABEL]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's own would take a misspelt field, and leave the one that was meant as it is."""
        if update and (unknown := update.keys() - self.__pydantic_fields__.keys()):
            raise TypeError(f"{type(self).__name__} has no field `{min(unknown)}`")
        return super().model_copy(update=update, deep=deep)


class Declared(Frozen):
    """Something that the user wrote, and where."""

    span: Annotated[Span, Kind.LABEL] = NOWHERE
    lines: Annotated[dict[str, Span], Kind.LABEL] = {}
    """The span of each statement in the block, by the name of the field that it sets."""

    def place(self, field: str) -> Span:
        return self.lines.get(field, self.span)
