"""Split an EDIFACT interchange into its segments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_OPENING = re.compile(r"\s*(?:UNA[^\w\s]{3}.{2,3}\s*UN[BH]|UN[BH]\+[^\s+]+\+)", re.DOTALL)
_ADVICE = re.compile(r"UNA(.)(.).(.).??(.)\s*(?=UN[BH])", re.DOTALL)
_USUAL = (":", "+", "?", "'")
# No text file holds these, so they can stand for the marks once released ones are set apart.
_COMPONENT, _ELEMENT, _SEGMENT = "\x01", "\x02", "\x03"


class Segment(NamedTuple):
    number: int
    tag: str
    elements: list[str]

    def parts(self, element: int) -> list[str]:
        """The components of an element, counted from 0. Those that are left out are empty."""
        found = "".join(self.elements[element : element + 1]).split(_COMPONENT)
        return found + [""] * (4 - len(found))

    def text(self) -> str:
        """With the usual marks, and none of them released."""
        return "+".join([self.tag, *self.elements]).replace(_COMPONENT, ":")


def is_edifact(text: str) -> bool:
    return bool(_OPENING.match(text))


def segments(text: str) -> Iterator[Segment]:
    """A last segment that is not closed may be cut short, and is left out."""
    text = text.lstrip()
    advice = _ADVICE.match(text)
    component, element, release, closing = advice.groups() if advice else _USUAL
    text = text[advice.end() :] if advice else text
    # Lines break after each segment, at a fixed width, or in place of the closing mark.
    if closing != "\n" and closing in text:
        text = text.replace("\n", "")
    else:
        closing = "\n"
    marks = str.maketrans({component: _COMPONENT, element: _ELEMENT, closing: _SEGMENT})
    pieces = [text] if release == " " else re.split(f"{re.escape(release)}(.)", text)
    pieces[::2] = [piece.translate(marks) for piece in pieces[::2]]
    for number, segment in enumerate("".join(pieces).split(_SEGMENT)[:-1], start=1):
        tag, *elements = segment.strip().split(_ELEMENT)
        yield Segment(number, tag, elements)
