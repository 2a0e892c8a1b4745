"""Guesses at what a misspelt word was meant to be."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from esched.dsl.diagnostics import Diagnostic, Span


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that is most like the word, whatever the letter case, if any is much like it."""
    by_folded = {choice.casefold(): choice for choice in choices}
    folded = word.casefold()[:100]
    matches = get_close_matches(folded, by_folded, cutoff=0.66)
    # By difflib's measure, `Mno` is as close to `Nov` as to `Mon`.
    matches.sort(key=lambda match: sorted(match) != sorted(folded))
    return by_folded[matches[0]] if matches else None


def listed(items: Sequence[str], last: str = "or", most: int = 12) -> str:
    """Items as a phrase: `a, b or c`."""
    if len(items) > most:
        return f"{', '.join(items[:most])} {last} {len(items) - most} more"
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def ticked(words: Iterable[str]) -> list[str]:
    return [f"`{word}`" for word in words]


def mended(span: Span, message: str, replacement: str) -> Diagnostic:
    """An error that one replacement puts right."""
    return Diagnostic(span, message, f"did you mean `{replacement}`?", replacement=replacement)
