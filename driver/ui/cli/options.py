"""The arguments and options that several commands share."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from esched.compiler.formulations.names import FORMULATIONS
from esched.planning.solving.options import SOLVERS, Options
from esched.ui.terminal.streams import printable

_SHORTEST_SOLVE = 1.0
"""Seconds that a solve still gets when reading the spec has used up the limit."""


def reading(kind: Callable[[str], float], wanted: str) -> Callable[[str], float]:
    """A parser for an option's number, whose complaint shows the value."""

    def parse(text: str) -> float:
        try:
            return kind(text)
        except ValueError:
            raise typer.BadParameter(f"`{printable(text)}` is not {wanted}") from None

    return parse


whole_number = reading(int, "a whole number")
_seconds = reading(float, "a number of seconds, such as 300")
_share = reading(float, "a share, such as 0.01 for 1 %")

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The .esched file.")]
PlanPath = Annotated[
    Path | None,
    typer.Argument(metavar="PLAN", help="A plan that `solve -o` wrote, edited or not."),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Override a `let`: --set "rate=12 USD/kW".'),
]
Baseline = Annotated[
    Path | None,
    typer.Option(
        "--baseline", metavar="FILE", help="Measure the saving against your own plan or actuals."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[
    float,
    typer.Option("--time-limit", metavar="SECONDS", parser=_seconds, help="For the whole command."),
]
Gap = Annotated[
    float,
    typer.Option(
        "--gap",
        metavar="SHARE",
        parser=_share,
        help="Stop once no plan can be better by this share.",
    ),
]
Solver = Annotated[
    str, typer.Option("--solver", metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")
]
Threads = Annotated[
    int | None,
    typer.Option(
        "--threads", metavar="N", parser=whole_number, help="Cores to use; all by default."
    ),
]
Seed = Annotated[
    int,
    typer.Option("--seed", metavar="N", parser=whole_number, help="For everything that is random."),
]
Formulation = Annotated[
    str | None,
    typer.Option(
        "--formulation",
        metavar="NAME",
        help=f"One of {', '.join(FORMULATIONS)}. By default, the best that fits.",
    ),
]
Rounds = Annotated[
    int | None,
    typer.Option(
        "--rounds",
        metavar="N",
        parser=whole_number,
        help="End the search after N rounds, which makes it repeatable.",
    ),
]


def with_time_left(options: Options, context: typer.Context, reserve: float = 0.0) -> Options:
    """The options, less the time that has passed since the process began, and a reserve."""
    spent = time.monotonic() - context.obj if context.obj else 0.0
    left = max(options.time_limit - spent - reserve, min(options.time_limit, _SHORTEST_SOLVE))
    return replace(options, time_limit=left)
