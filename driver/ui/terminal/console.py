"""Rich, set up so that users' text stays text and any terminal or pipe can take the output."""

import io
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TextIO

from rich.cells import cell_len
from rich.console import (
    Console,
    ConsoleOptions,
    JustifyMethod,
    RenderableType,
    RenderResult,
    detect_legacy_windows,
)
from rich.table import Table
from rich.text import Text

from esched.ui.terminal.streams import printable, write_error, write_out

_PIPE_WIDTH = 100
_WIDEST = 200
_GAP = 2
_LONGEST_NUMBER = 20


def console_for(stream: TextIO) -> Console:
    # The classic Windows console would show the codes for colours as text.
    is_classic = sys.platform == "win32" and stream.isatty() and detect_legacy_windows()
    console = Console(
        file=stream,
        markup=False,
        highlight=False,
        emoji=False,
        color_system=None if is_classic or os.environ.get("NO_COLOR") else "auto",
        legacy_windows=is_classic,
    )
    sized = stream.isatty() or "COLUMNS" in os.environ
    console.width = min(max(console.width, 20), _WIDEST) if sized else _PIPE_WIDTH
    return console


def show(sections: Iterable[RenderableType], *, as_error: bool = False) -> None:
    """Print the sections with an empty line between them."""
    console = console_for(sys.stderr if as_error else sys.stdout)
    text = io.StringIO()
    for section in sections:
        with console.capture() as captured:
            console.print(section, crop=False)
        text.write("\n" if text.tell() else "")
        text.writelines(line.rstrip(" ") + "\n" for line in captured.get().splitlines())
    (write_error if as_error else write_out)(text.getvalue())


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def unbroken(text: str, style: str = "") -> Text:
    """A line that is never wrapped, so that editors and `grep` can read it."""
    return Text(printable(text), style, no_wrap=True, overflow="ignore")


def table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int, totals: int = 0
) -> RenderableType:
    """Text columns, then numbers. Empty columns are left out, and the last rows may be totals."""
    return _Table(headers, list(rows), text_columns, totals)


@dataclass(frozen=True)
class _Table:
    """Columns that do not fit go into a further table, as a number split over lines misleads."""

    headers: Sequence[str]
    body: list[Sequence[str]]
    text_columns: int
    totals: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        used = [i for i in range(len(self.headers)) if any(row[i] for row in self.body)]
        parts = [used[:2]]
        for index in used[2:]:
            widths = [self._least_width(column) + _GAP for column in (*parts[-1], index)]
            if sum(widths) - _GAP > options.max_width:
                parts.append(used[:1])
            parts[-1].append(index)
        for number, columns in enumerate(parts):
            if number:
                yield Text()
            yield self._grid(columns, options.max_width)

    def _least_width(self, index: int) -> int:
        """A number stays whole with its unit. Text wraps between words, and long names fold."""
        cells = [printable(row[index]) for row in self.body]
        numbers = [c for c in cells if index >= self.text_columns and len(c) <= _LONGEST_NUMBER]
        words = " ".join([printable(self.headers[index]), *cells]).split()
        return min(max(map(cell_len, [*numbers, *words]), default=0), _LONGEST_NUMBER)

    def _grid(self, columns: list[int], room: int) -> Table:
        texts = ([row[i] for row in (self.headers, *self.body)] for i in columns)
        widths = [max(cell_len(printable(text)) for text in column) for column in texts]
        least = [self._least_width(index) for index in columns]
        for _ in range(sum(widths) + _GAP * (len(columns) - 1) - room):
            spare = [(w > floor, w) for w, floor in zip(widths, least, strict=True)]
            widths[spare.index(max(spare))] -= 1
        grid = Table(box=None, pad_edge=False, header_style="dim")
        for index, width in zip(columns, widths, strict=True):
            justify: JustifyMethod = "left" if index < self.text_columns else "right"
            grid.add_column(
                plain(self.headers[index]), justify=justify, overflow="fold", width=width
            )
        for number, row in enumerate(self.body):
            style = "bold" if number >= len(self.body) - self.totals else ""
            grid.add_row(*(plain(row[index]) for index in columns), style=style)
        return grid
