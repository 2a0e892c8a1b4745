"""The Gantt chart, with the load and the price under it. It reads without colour too."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.columns import Columns
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from esched.dsl.checker.audit import Audit, Block, Curve
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.ui.terminal.axis import Axis
from esched.ui.terminal.console import plain
from esched.ui.terminal.streams import printable
from esched.words import counted, number

_MOST_MACHINES = 60
_JOB_COLOURS = (
    "dodger_blue1",
    "dark_orange",
    "medium_spring_green",
    "orchid",
    "gold1",
    "sky_blue1",
)


class Mark(NamedTuple):
    unicode: str
    ascii: str
    style: str = ""


_MARKS = {
    "work": Mark("█", "#"),
    "lighter stage": Mark("▒", "="),
    "setup": Mark("s", "s", "cyan"),
    "maintenance": Mark("M", "M", "bold magenta"),
    "expected repair": Mark("x", "x", "red"),
    "shutdown": Mark("\\", "\\", "dim"),
    "rest": Mark("_", "_", "dim"),
    "startup": Mark("/", "/", "dim"),
    "idle": Mark("·", ".", "dim"),
}


@dataclass(frozen=True)
class Chart:
    plant: Plant
    plan: Plan
    audit: Audit

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        machines = self.plant.machines[:_MOST_MACHINES]
        names = [printable(machine.name) for machine in machines]
        margin = min(max([9, *map(cell_len, names)]), options.max_width // 4)
        busy = (b.end for b in self.audit.blocks if b.kind not in ("rest", "startup"))
        axis = Axis.fitted(self.plant.horizon, max(busy, default=0), options.max_width - margin - 1)
        canvas = _Canvas(self, axis, margin, options.ascii_only)
        blocks = {m: list(own) for m, own in groupby(self.audit.blocks, lambda b: b.machine)}
        yield canvas.row("", Text(axis.ruler("|" if options.ascii_only else "▏"), "dim"))
        for index, name in enumerate(names):
            yield canvas.row(name, canvas.lane(blocks.get(index, [])))
        if hidden := len(self.plant.machines) - len(machines):
            yield plain(f"and {counted(hidden, 'more machine')}", "dim")
        yield from canvas.curves()
        yield canvas.legend()


class _Canvas:
    def __init__(self, chart: Chart, axis: Axis, margin: int, ascii_only: bool) -> None:
        self._chart, self._axis, self._margin, self._ascii = chart, axis, margin, ascii_only
        self._used: set[str] = set()
        self._top_power: dict[int | None, float] = defaultdict(float)
        for block in chart.audit.blocks:
            if block.kind == "work":
                self._top_power[block.task] = max(self._top_power[block.task], block.power)

    def row(self, label: str, cells: Text, style: str = "") -> Text:
        if cell_len(label) > self._margin:  # the end holds the copy's number
            label = set_cell_size(label, self._margin - 4) + "~" + label[-3:]
        return Text(no_wrap=True).append(set_cell_size(label, self._margin) + " ", style) + cells

    def lane(self, blocks: Sequence[Block]) -> Text:
        line = Text()
        for task, run in groupby(self._sampled(blocks), _task_at_work):
            kinds = [self._kind(block) for block in run]
            self._used.update(kinds)
            if task is None:
                for kind in kinds:
                    line.append(self._glyph(kind), _MARKS[kind].style)
            else:
                line.append(self._bar(task, "".join(map(self._glyph, kinds))))
        return line

    def legend(self) -> Columns:
        keys = (Text(f"{self._glyph(kind)} {kind}", "dim") for kind in _MARKS if kind in self._used)
        return Columns(keys, padding=(0, 3))

    def curves(self) -> Iterator[Text]:
        flows, plant = self._chart.audit.flows, self._chart.plant
        if flows.metered.any():
            yield from self._curve("import", "kW", self._per_cell(flows.metered), 3, "cyan")
        if flows.price.any():
            scale, unit = (1000, f"{plant.currency}/MWh") if plant.currency else (100, "ct/kWh")
            yield from self._curve("price", unit, self._per_cell(flows.price) * scale, 2, "yellow")

    def _sampled(self, blocks: Sequence[Block]) -> list[Block | None]:
        """What the machine does in the middle of each cell. No service is too short to show."""
        axis = self._axis
        cells: list[Block | None] = [None] * axis.cells
        for block in blocks:
            first, last = (round(time / axis.cell_hours) for time in (block.start, block.end))
            for cell in range(first, min(last, axis.cells)):
                cells[cell] = block
        for block in blocks:
            cell = axis.cell((block.start + block.end) / 2)
            if block.kind == "maintenance" or (block.kind == "work" and cells[cell] is None):
                cells[cell] = block
        return cells

    def _kind(self, block: Block | None) -> str:
        if block is None:
            return "idle"
        if block.kind == "work" and block.power < 0.75 * self._top_power[block.task]:
            return "lighter stage"
        return "expected repair" if block.kind == "repair" else block.kind

    def _glyph(self, kind: str) -> str:
        return _MARKS[kind].ascii if self._ascii else _MARKS[kind].unicode

    def _bar(self, task: int, glyphs: str) -> Text:
        """One task, with its job's name where that leaves most of the bar in sight."""
        job = self._chart.plan.tasks[task].job
        name = printable(self._chart.plant.jobs[job].name)
        colour = _JOB_COLOURS[job % len(_JOB_COLOURS)]
        room = len(glyphs) - 1 if len(set(glyphs)) == 1 else len(glyphs) // 2
        if cell_len(name) > room or (self._ascii and not name.isascii()):
            return Text(glyphs, colour)
        return Text(name, f"black on {colour}").append(
            glyphs[cell_len(name) :], f"{colour} on default"
        )

    def _per_cell(self, values: Curve) -> Curve:
        """The highest value in each cell, so that no peak is lost."""
        inner = self._chart.audit.flows.edges[1:-1]
        cuts = np.linspace(0, self._axis.end, self._axis.cells + 1)
        firsts = np.searchsorted(inner, cuts[:-1] + 1e-6)
        lasts = np.maximum(np.searchsorted(inner, cuts[1:] - 1e-6), firsts)
        return np.array([values[a : b + 1].max() for a, b in zip(firsts, lasts, strict=True)])

    def _curve(self, name: str, unit: str, values: Curve, rows: int, style: str) -> Iterator[Text]:
        low, high = min(float(values.min()), 0.0), max(float(values.max()), 0.0)
        glyphs = " ....:::|" if self._ascii else " ▁▂▃▄▅▆▇█"
        eighths = np.ceil((values - low) / (high - low or 1) * rows * 8 - 1e-6).astype(int)
        extremes = dict.fromkeys(number(value) for value in (values.min(), values.max()))
        scale = f"{name}: {' to '.join(extremes)} {unit}"
        yield self.row("", plain(scale, "dim"))
        for row in reversed(range(rows)):
            heights = np.clip(eighths - 8 * row, 0, 8)
            yield self.row("", Text("".join(glyphs[height] for height in heights), style))


def _task_at_work(block: Block | None) -> int | None:
    return block.task if block and block.kind == "work" else None
