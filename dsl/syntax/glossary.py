"""What each keyword and metric means, in a line, for hints and for the editor."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Entry(NamedTuple):
    usage: str
    meaning: str


@cache
def entries() -> dict[str, Entry]:
    """By word, or by `context.word` where the word has another sense in that block or line."""
    text = files(__package__).joinpath("glossary.txt").read_text(encoding="utf-8")
    found: dict[str, Entry] = {}
    for paragraph in text.strip().split("\n\n"):
        heading, *meaning = paragraph.splitlines()
        words, _, usage = heading.partition(": ")
        found |= dict.fromkeys(words.split(), Entry(usage, " ".join(meaning)))
    return found


def look_up(word: str, *contexts: str) -> Entry | None:
    """A word's entry. The contexts are the first words of what holds it, the innermost first."""
    keys = [*(f"{context}.{word}".lower() for context in contexts), word.lower()]
    return next((entries()[key] for key in keys if key in entries()), None)
