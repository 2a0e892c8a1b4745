"""How files reach the language. An editor passes a reader that lays unsaved text over the disk."""

import errno
import os
import re
import stat
from collections.abc import Callable
from pathlib import Path

from esched.dsl import limits
from esched.dsl.diagnostics import Span, bad_input

Reader = Callable[[Path], bytes]
"""Gives the content of a path, or raises OSError."""
_LIMITS = (
    f"the limit is {limits.SPEC_BYTES >> 20} MB for a spec with its includes, "
    f"and {limits.DATA_BYTES >> 20} MB for a data file"
)


def disk(path: Path) -> bytes:
    """Read an ordinary file. A device or a pipe could block or never end."""
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise OSError(errno.EISDIR, "it is a folder")
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "it is not an ordinary file")
    is_spec = path.suffix.lower() == ".esched"
    _check_size(status.st_size, limits.SPEC_BYTES if is_spec else limits.DATA_BYTES)
    return path.read_bytes()


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise OSError(errno.EFBIG, "it is too large")


def shown(path: Path) -> str:
    """A path as diagnostics name it."""
    return os.path.normpath(path)


def read_file(reader: Reader, path: Path, span: Span, most: int) -> bytes:
    """A file's content, or an error at the statement that names it."""
    try:
        data = reader(path)
        _check_size(len(data), most)
    except FileNotFoundError:
        hint = "" if span.file == shown(path) else _where_paths_lead(path)
        raise bad_input(span, f"there is no file `{shown(path)}`", hint) from None
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        hint = _LIMITS if error.errno == errno.EFBIG else ""
        raise bad_input(span, f"cannot read `{shown(path)}`: {reason}", hint) from None
    except ValueError:
        raise bad_input(span, f"{str(path)!r} cannot be the name of a file") from None
    return data


def _where_paths_lead(path: Path) -> str:
    if os.name != "nt" and re.search(r"^//|(^|/)[A-Za-z]:/", str(path)):
        return "only Windows has drives and shares; write a path from the file that names it"
    return "a path is relative to the file that names it"
