"""The files that hold compiled kernels. It imports no compiler, so every solve can look at them.

Numba's own cache trusts a damaged file, overlooks a folder that it cannot write to, and watches
only one source file for each function.
"""

import contextlib
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import threading
import uuid
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from esched.backends.runner.processes import start_module
from esched.dsl.user_cache import user_cache

MANIFEST = "prepared.nbi"
"""It lists every kernel, and is written once they are all there."""
_HOME = Path(__file__).parent
_SOURCES = ("compiled.py", "search/kernels/**/*.py", "search/orders/*.py", "bounds/*.py")
_CHECKSUM_BYTES = 32


def folders() -> list[Path]:
    """Those to read: the first that can be written to, and a read-only one before it."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    first = (Path(named) if named else _HOME / "__pycache__") / f"kernels-{_version()}"
    spare = None if _can_write(first) else user_cache()
    return [first, spare / first.name] if spare else [first]


def writable_folder() -> Path | None:
    return next(filter(_can_write, folders()), None)


@cache
def _can_write(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`, which on Windows answers a refusal by trying name after name.
        probe = _draft_in(folder)
        try:
            probe.write_bytes(bytes(4096))  # a full disk still takes an empty file
        finally:
            probe.unlink(missing_ok=True)
        return True
    return False


def _draft_in(folder: Path) -> Path:
    return folder / f"{uuid.uuid4().hex}.tmp"


def read(name: str) -> bytes | None:
    """None if the file is missing or damaged."""
    for folder in folders():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            data = content[_CHECKSUM_BYTES:]
            if content[:_CHECKSUM_BYTES] == hashlib.sha256(data).digest():
                return data
    return None


def write(name: str, data: bytes) -> None:
    """Whole or not at all. A full disk only costs the next run its time."""
    if folder := writable_folder():
        draft = _draft_in(folder)
        with contextlib.suppress(OSError):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(data).digest() + data)
                draft.replace(folder / name)
            finally:
                draft.unlink(missing_ok=True)


def turn_to_write(name: str, wait: bool = True) -> contextlib.ExitStack:
    """Waits for a process that is compiling the same, or else raises `TimeoutError`."""
    from filelock import FileLock

    turn = contextlib.ExitStack()
    if folder := writable_folder():
        try:
            turn.enter_context(FileLock(folder / f"{name}.lock", timeout=-1 if wait else 0))
        except TimeoutError:
            raise
        except (OSError, NotImplementedError):
            pass  # on a disk without locks, both do the work
    return turn


def remove_outdated() -> None:
    """Only beside the package: elsewhere, they may belong to another install."""
    for folder in _HOME.glob("__pycache__/kernels-*"):
        if not folder.name.endswith(_version()):
            shutil.rmtree(folder, ignore_errors=True)


def is_prepared() -> bool:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return True
    names = read(MANIFEST)
    return names is not None and all(map(read, names.decode().split()))


@cache
def prepare_in_background() -> None:
    """In a process that outlives this one, so that a short run still leaves the next one warm."""
    if writable_folder():
        with contextlib.suppress(OSError):
            starter = start_module(
                "esched.backends.prepare",
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            threading.Thread(target=starter.wait, daemon=True).start()


@cache
def _version() -> str:
    """Changes with all that machine code depends on: the kernels, the compiler, the processor."""
    sources = sorted(path for pattern in _SOURCES for path in _HOME.glob(pattern))
    for compiler in filter(None, map(find_spec, ("numba", "llvmlite"))):
        sources += Path(compiler.origin or "").parent.glob("_version.py")
    settings = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_BOUNDSCHECK")
    name, *others = map(os.environ.get, settings)
    facts = sys.implementation.cache_tag, platform.machine(), name or _processor(), others
    digest = hashlib.sha256(repr(facts).encode() + b"".join(map(Path.read_bytes, sources)))
    return digest.hexdigest()[:16]


def _processor() -> str:
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        return next(line for line in lines if line.startswith(("flags", "Features")))
    return platform.processor()
