"""Write output files, whole or not at all."""

import errno
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input


def check_suffixes(paths: Iterable[Path], *, sheets: bool) -> None:
    """Every outcome has a document and a page. Only one plan fits in a sheet."""
    others = (".json", ".csv", ".xlsx") if sheets else (".json",)
    for path in paths:
        if path.suffix.lower() not in (*others, ".html"):
            message = f"cannot tell from its name what to write to `{path}`"
            raise bad_input(NOWHERE, message, f"end the name in {', '.join(others)} or .html")


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file in one step, so that a failure or Ctrl-C leaves the old one as it was."""
    check_writable(path)
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _unwritable(path, error) from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise `SpecError` unless a file can be written there. Nothing is left behind."""
    target = Path(path)
    try:
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise OSError(errno.EISDIR, "It is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "It is read-only")
        if not _is_stream(target):
            probe = _draft_beside(Path(os.path.realpath(target)))
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must be written to and never replaced."""
    return path.exists() and not path.is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".esched-{os.urandom(16).hex()}.tmp")


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: str | os.PathLike[str], error: OSError) -> SpecError:
    start = f"cannot write `{os.fspath(path)}`"
    if error.errno == errno.ENOENT:
        return bad_input(NOWHERE, f"{start}: its folder does not exist", "create the folder first")
    reason = (error.strerror or str(error)).lower()
    return bad_input(
        NOWHERE, f"{start}: {reason}", "choose another file, or close it if it is open"
    )
