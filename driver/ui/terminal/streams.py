"""Standard output and standard error, whatever they are connected to."""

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
    """Let a terminal that lacks a character show its code instead of failing."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def speaks_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "utf-8").lower().startswith("utf")


def write_out(text: str) -> None:
    """A reader that has gone, such as `head`, is no error and leaves the exit status alone."""
    error = _write(sys.stdout, text)
    if error and not isinstance(error, BrokenPipeError):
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
