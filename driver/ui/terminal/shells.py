"""Command lines as the user's shell reads them."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable


def shell_word(text: str) -> str:
    """An argument for a command that the user may paste."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    # cmd.exe takes only double quotes, which suit PowerShell and Git Bash too. A backslash before
    # the last one would undo it.
    return '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'


def expanded(arguments: Iterable[str]) -> list[str]:
    """The shells of Windows leave `~`, `*` and `?` to the program.

    Typer would also take brackets for a pattern, and so `plan[1].json` for `plan1.json`.
    """
    if sys.platform != "win32":
        return list(arguments)
    words = []
    for argument in arguments:
        word = os.path.expanduser(argument) if re.match(r"~($|[/\\])", argument) else argument
        is_pattern = "*" in word or "?" in word
        matches = glob.glob(word.replace("[", "[[]"), recursive=True) if is_pattern else []
        words += sorted(matches) or [word]
    return words
