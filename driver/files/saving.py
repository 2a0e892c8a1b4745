"""Write output files, whole or not at all."""

import errno
import os
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input

FilePath = str | os.PathLike[str]

HINTS = {
    errno.ENOSPC: "make room on that disk, or write to another one",
    errno.EDQUOT: "make room within your quota, or write to another disk",
    errno.EFBIG: "write to a disk that takes larger files",
    errno.EROFS: "write to a disk that is not read-only",
    errno.EACCES: "choose a place that you may write to, or close the file if it is open",
    errno.EPERM: "choose a place that you may write to",
    errno.EIO: "check the disk or its network connection, or write to another one",
}
"""For the errors that are the computer's, and no fault of esched."""
_SHARING_VIOLATION = 32


def check_suffixes(paths: Iterable[Path], *, sheets: bool) -> None:
    """Every outcome has a document and a page. Only one plan fits in a sheet."""
    others = (".json", ".csv", ".xlsx") if sheets else (".json",)
    for path in paths:
        if path.suffix.lower() not in (*others, ".html"):
            message = f"cannot tell from its name what to write to `{path}`"
            raise bad_input(NOWHERE, message, f"end the name in {', '.join(others)} or .html")


def write_whole(path: FilePath, data: bytes, inputs: Collection[FilePath] = ()) -> None:
    """Replace a file in one step, so that a failure or Ctrl-C leaves the old one as it was."""
    check_writable(path, inputs)
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise unwritable(path, error) from None


def write_spare(data: bytes, suffix: str) -> Path:
    """A new file among the temporary ones, which only its owner can read. Raises `OSError`."""
    import tempfile

    descriptor, name = tempfile.mkstemp(suffix, "esched-")
    os.close(descriptor)
    try:
        _replace(Path(name), data)
    except OSError:
        os.unlink(name)
        raise
    return Path(name)


def check_writable(path: FilePath, inputs: Collection[FilePath] = ()) -> None:
    """Raise `SpecError` unless a file can be written there, and is none of the inputs."""
    target = Path(path)
    if any(is_same_file(path, each) for each in inputs):
        message = f"writing `{target}` would overwrite an input"
        raise bad_input(NOWHERE, message, "choose another name")
    try:
        if target.is_dir() or not os.path.basename(path):
            raise OSError(errno.EISDIR, "It is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "It is read-only")
        if _is_held_open(target):
            raise OSError(errno.EACCES, "It is open in another program")
        if not _is_stream(target):
            probe = _draft_beside(Path(os.path.realpath(target)))
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise unwritable(path, error) from None


def is_same_file(one: FilePath, other: FilePath) -> bool:
    """Also by a link, or by a way through a folder that does not exist, as in `no/../plan.csv`."""
    try:
        paths = os.path.realpath(one), os.path.realpath(other)
        if not os.stat(paths[0]).st_ino:  # some network and cloud drives number no file
            return paths[0].casefold() == paths[1].casefold()
        return os.path.samefile(*paths)
    except OSError:
        return False


def _is_held_open(path: Path) -> bool:
    """Windows replaces no file that Excel has open, and refuses even this idle renaming of it."""
    try:
        os.rename(path, path)
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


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


def unwritable(path: FilePath, error: OSError) -> SpecError:
    start = f"cannot write `{os.fspath(path)}`"
    if error.errno == errno.ENOENT:
        return bad_input(NOWHERE, f"{start}: its folder does not exist", "create the folder first")
    hint = HINTS.get(error.errno or 0, "choose another name")
    return bad_input(NOWHERE, f"{start}: {reason_of(error)}", hint)


def reason_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
