"""The entry point of `eschedc`. It takes charge of Ctrl-C before it imports anything slow."""

import gc
import os
import signal
import sys
import time
from types import FrameType


def main() -> None:
    # A job that was started to ignore Ctrl-C goes on ignoring it.
    heeded = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    for number in heeded:
        signal.signal(number, _end)
    # So far the process has only computed, so its CPU time says when it began.
    began = time.monotonic() - time.process_time()
    _start_quickly()
    try:
        from esched.ui.cli.app import run

        run(began)
    finally:
        for number in heeded:  # an exception would now be printed, as nothing is left to catch it
            signal.signal(number, signal.SIG_DFL)
        gc.freeze()  # or Python would spend its last moments collecting


def _end(number: int, frame: FrameType | None) -> None:
    """Unwinding removes half-written files. Child processes end with this one either way."""
    while frame:
        # An import may swallow the exception, or turn it into a fault of its own.
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            os._exit(128 + number)
        frame = frame.f_back
    sys.exit(128 + number)


def _start_quickly() -> None:
    """Most of a short command's time goes on imports, which make many objects and no garbage."""
    gc.set_threshold(100_000)
    # Looking for plugins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
