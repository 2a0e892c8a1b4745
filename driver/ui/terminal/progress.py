"""A live line on standard error while a long solve runs."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from esched.planning.solving.options import Progress
from esched.ui.terminal.streams import printable, speaks_unicode

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.1


@contextmanager
def live_progress(
    time_limit: float, began: float | None = None
) -> Iterator[Callable[[Progress], None] | None]:
    """Gives the function to report to, or None where no one is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    display = _Display(time_limit, began or time.monotonic())
    painter = threading.Thread(target=display.run, daemon=True)
    painter.start()
    try:
        yield display.update
    finally:
        display.done.set()
        painter.join()


def progress_line(progress: Progress, time_limit: float) -> str:
    parts = [f"{progress.elapsed:.0f} of {time_limit:.0f} s"]
    best, bound = progress.best, progress.bound
    if best is not None:
        parts.append(f"best {best:,.6g}")
    if bound is not None:
        parts.append(f"bound {bound:,.6g}")
    if best and bound is not None:
        parts.append(f"gap {max(best - bound, 0) / abs(best) * 100:.2f} %")
    return printable("  ".join([*parts, progress.stage]))


class _Display:
    def __init__(self, time_limit: float, began: float) -> None:
        self.done = threading.Event()
        self._time_limit = time_limit
        self._began = began
        self._latest = Progress(0.0, None, None, "starting")

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def run(self) -> None:
        if self.done.wait(_QUIET_SECONDS):
            return
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        from esched.ui.terminal.console import console_for

        spinner = Spinner("dots" if speaks_unicode(sys.stderr) else "line")
        with Live(
            spinner,
            console=console_for(sys.stderr),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as live:
            while not self.done.wait(_REFRESH_SECONDS):
                now = self._latest._replace(elapsed=time.monotonic() - self._began)
                line = Text(progress_line(now, self._time_limit))
                spinner.update(text=line.append("  Ctrl-C keeps the best so far", "dim"))
                live.refresh()
