"""Write output files, whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input
from esched.files.document import document_text, result_document
from esched.files.sheets import plan_csv, plan_workbook
from esched.result import Result


def _json(result: Result) -> bytes:
    return document_text(result_document(result)).encode()


def _html(result: Result) -> bytes:
    from esched.ui.report.pages import plan_page

    return plan_page(result).encode()


_WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".json": _json,
    ".csv": plan_csv,
    ".xlsx": plan_workbook,
    ".html": _html,
}


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Store a result in the format that the path's suffix names."""
    write_whole(path, _writer_for(path)(result))


def _writer_for(path: str | os.PathLike[str]) -> Callable[[Result], bytes]:
    writer = _WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        message = f"cannot tell from its name in which format to write `{os.fspath(path)}`"
        raise bad_input(NOWHERE, message, f"end the name in one of {', '.join(_WRITERS)}")
    return writer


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
    return target.with_name(f".esched-{uuid.uuid4().hex}.tmp")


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
