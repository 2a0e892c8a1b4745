"""Cuts text into tokens. Which words are keywords or units is for the parser to settle."""

import re
import unicodedata
from dataclasses import dataclass

from esched.dsl import limits
from esched.dsl.diagnostics import Span, bad_input

# The order matters: a date or a clock time also begins like a number.
_PATTERNS = {
    "NAME": r"(?<=[0-9])(?i:min|[dhs])(?=[0-9])|[A-Za-z_][A-Za-z_0-9]*(?![^\s\x00-\x7f]|\w)",
    "STAMP": r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?![0-9])(?:"
    r"[Tt][0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:[Zz]|[+-][0-9]{2}:?[0-9]{2})?"
    r"|[^\S\n]+[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?+(?![^\S\n]*-)(?:Z|\+[0-9]{2}:[0-9]{2})?)?",
    "CLOCKS": r"[0-9]{1,2}:[0-9]{2}[^\S\n]*-[^\S\n]*[0-9]{1,2}:[0-9]{2}",
    "ODD_TIME": r"[0-9]{1,2}:[0-9]{2}|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4}|[0-9]{4}-[0-9]{1,2}-[0-9]+",
    "NUMBER": r"(?:[0-9]+(?:_[0-9]{3})*(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "SEPARATOR": r"[;\n]",
    "SIGN": r"<=|>=|[-+*/=,{}()\[\]]",
    "UNIT": r"%",
    "STRING": r'"(?:[^"\\\n]|\\.)*+"',
    "COMMENT": r"#[^\n]*",
    "FOREIGN": r"(?:[A-Za-z_0-9]|[^\s\x00-\x7f])+",
    "STRAY": r'"[^\n]*|\S',
}
_TOKEN = re.compile(
    r"[^\S\n]*+(?:" + "|".join(f"(?P<{kind}>{text})" for kind, text in _PATTERNS.items()) + r"|\Z)"
)
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(slots=True)
class Token:
    type: str
    """A terminal of the grammar, or a kind that it never takes, such as COMMENT or STRAY."""
    text: str
    span: Span

    def touches(self, following: "Token") -> bool:
        """Whether the other token comes straight after this one, with no space between."""
        here, there = self.span, following.span
        return here.end_column == there.column and here.line == there.line


def scan(text: str, file: str) -> list[Token]:
    """Every token, comments included. A line end inside brackets has the type WRAP."""
    tokens: list[Token] = []
    brackets = _Brackets()
    line, origin = 1, -1
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind is None:
            break
        start, end = match.span(kind)
        token = Token(kind, text[start:end], Span(file, line, start - origin, line, end - origin))
        tokens.append(token)
        if kind in ("SIGN", "SEPARATOR"):
            brackets.see(token)
            if token.text == "\n":
                line, origin = line + 1, start
        elif kind == "FOREIGN":
            token.type = "NAME" if token.text.isidentifier() else "STRAY"
    brackets.abandon()
    return tokens


class _Brackets:
    """Pairs brackets, so that one left open does not swallow the rest of the file."""

    def __init__(self) -> None:
        self.open: list[Token] = []
        self.line_ends: list[Token] = []

    def see(self, token: Token) -> None:
        if token.text in _CLOSERS:
            self.open.append(token)
        elif token.text in "{}":
            self.abandon()
        elif self.open and token.text == "\n":
            self.line_ends.append(token)
        elif self.open and token.text == _CLOSERS[self.open[-1].text]:
            self._close()
        if len(self.open) > limits.NESTING:
            message = f"brackets are nested more than {limits.NESTING} deep"
            raise bad_input(token.span, message, "name the inner parts with `let`")

    def _close(self) -> None:
        self.open.pop()
        if not self.open:
            for line_end in self.line_ends:
                line_end.type = "WRAP"
            self.line_ends.clear()

    def abandon(self) -> None:
        for bracket in self.open:
            bracket.type = "UNCLOSED"
        self.open.clear()
        self.line_ends.clear()


def unquoted(text: str) -> str:
    """What a NAME or STRING token says. A backslash is itself, except before `"` or another."""
    return re.sub(r'\\(["\\])', r"\1", text[1:-1]) if text.startswith('"') else text


def unquoted_path(text: str) -> str:
    r"""As `unquoted`, but a pasted `\\server\share` keeps both of its first backslashes.

    A backslash that escapes nothing shows that the writer has not doubled them.
    """
    is_pasted_share = re.match(r'"\\\\[^\\"/]+\\[^\\"]', text)
    return "\\" * bool(is_pasted_share) + unquoted(text)


def normal_name(text: str) -> str:
    """One spelling for names that look the same: composed accents, and plain spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def written_name(name: str) -> str:
    """A name as it is written in a spec."""
    return name if name.isidentifier() else quoted(name)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def plain_text(text: str) -> str:
    """Text without a byte order mark, and with line feeds for line ends."""
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
