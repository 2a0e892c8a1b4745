"""What all parts of a plant have in common."""

from pydantic import BaseModel, ConfigDict

from esched.dsl.diagnostics import NOWHERE, Span

TIME_TOLERANCE = 1e-6
"""Hours. Two instants this close are the same instant."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Declared(Frozen):
    """Something that the user wrote, and where."""

    span: Span = NOWHERE
    lines: dict[str, Span] = {}
    """The span of each statement in the block, by the name of the field that it sets."""

    def place(self, field: str) -> Span:
        return self.lines.get(field, self.span)
