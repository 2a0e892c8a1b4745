"""Standard output and standard error, whatever they are connected to."""

import errno
import io
import json
import os
import re
import sys
from typing import Any, TextIO

from esched.dsl.diagnostics import NOWHERE, bad_input

# Control codes, line separators, marks that reorder text, and what is no character at all.
_HIGH_CONTROLS = "\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_UNPRINTABLE = re.compile(f"[\x00-\x1f{_HIGH_CONTROLS}]")
_UNSAFE_IN_JSON = re.compile(f"[{_HIGH_CONTROLS}]")
_NOT_ASCII = re.compile("[^\x00-\x7e]")


def printable(text: str) -> str:
    """One line of a user's text, with all that a terminal would act on spelt out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text.replace("\t", " "))


def prepare_streams() -> None:
    """A character that a stream lacks shows as its code. Redirected lines end as saved ones do."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty():
                buffer = io.BufferedWriter(_Redirected(stream.fileno(), "w", closefd=False))
                stream = io.TextIOWrapper(buffer, stream.encoding, stream.errors, newline="\n")
                stream.reconfigure(line_buffering=True)
                setattr(sys, name, stream)


class _Redirected(io.FileIO):
    """A reader that has gone, such as `head`, is no error and leaves the exit status alone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            gone = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
            if error.errno not in gone:
                raise
            return len(data)


def speaks_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "utf-8").lower().startswith("utf")


def write_out(text: str) -> None:
    if error := _write(sys.stdout, text):
        message = f"cannot write to standard output: {error.strerror}"
        raise bad_input(NOWHERE, message, "make room where it leads, or send it elsewhere")


def write_error(text: str) -> None:
    _write(sys.stderr, text)


def write_json(document: dict[str, Any]) -> None:
    """The text that `-o` stores, with JSON's own escapes for what the terminal cannot take."""
    from esched.files.document import document_text

    unsafe = _UNSAFE_IN_JSON if speaks_unicode(sys.stdout) else _NOT_ASCII
    write_out(unsafe.sub(lambda match: json.dumps(match[0])[1:-1], document_text(document)))


def _write(stream: TextIO, text: str) -> OSError | None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes again when it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None
