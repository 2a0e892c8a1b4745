"""Processes that behave alike on Linux, macOS and Windows."""

import os
import subprocess
import sys
from typing import Any, BinaryIO


def start_module(
    module: str, variables: dict[str, str] | None = None, **streams: Any
) -> subprocess.Popen[bytes]:
    """Run a module in a process that the terminal's Ctrl-C does not reach."""
    python, env, flags = sys.executable, os.environ | (variables or {}), 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if streams.get("stderr") is not None:  # it has nothing to say on our console
            flags |= subprocess.CREATE_NO_WINDOW
        # A venv's python.exe is a launcher. Passing it by, as `multiprocessing` does, gives us the
        # very process that we may have to end.
        if (real := getattr(sys, "_base_executable", python)) != python:
            python, env["__PYVENV_LAUNCHER__"] = real, python
    call = [python, "-P", "-m", module]
    return subprocess.Popen(call, env=env, start_new_session=True, creationflags=flags, **streams)


def take_standard_input() -> BinaryIO:
    """Move it to a descriptor of its own, and leave the null device in its place.

    On Windows, a library that looks at standard input while it loads, as CBC's and NumPy's may,
    waits for as long as another thread is reading from it.
    """
    taken = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as null:
        os.dup2(null.fileno(), 0)
    return taken
