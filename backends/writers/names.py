"""Names that every reader of MPS and LP files accepts."""

import re
import unicodedata
from collections.abc import Iterable

MAX_LENGTH = 80

_KEYWORDS = re.compile(
    r"(min|max)(imi[sz]e|imum)?|st|subject|such|to|bounds?|bin(ary|aries)?|gen(erals?)?|integers?"
    r"|semis?|sos|end|free|(inf|nan).*|e\d.*|e|rhs|bnd|marker",
    re.IGNORECASE,
)


def legal_names(names: Iterable[str]) -> list[str]:
    """ASCII letters, digits and underscores, each name different from those before it."""
    taken: dict[str, int] = {}
    legal = []
    for name in names:
        plain = name if name.isascii() else _unaccented(name)
        plain = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
        if not plain[:1].isalpha() or _KEYWORDS.fullmatch(plain):
            plain = f"x_{plain}"
        if len(plain) > MAX_LENGTH:
            plain = plain[: MAX_LENGTH - 20] + plain[-20:]
        taken[plain] = taken.get(plain, 0) + 1
        # No name from above ends in an underscore and a number after another underscore.
        legal.append(plain if taken[plain] == 1 else f"{plain}__{taken[plain]}")
    return legal


def comment_lines(lines: Iterable[str], mark: str) -> list[str]:
    """Text as comments that cannot end early or run past a reader's buffer."""
    cleaned = (re.sub(r"[^ -~]", "?", _unaccented(line)) for line in lines)
    return [f"{mark} {line[at : at + 200]}" for line in cleaned for at in range(0, len(line), 200)]


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value + 0.0).removesuffix(".0")


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
