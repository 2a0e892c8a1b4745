"""Words for syntax errors: what was found, what could have stood there, and the likely slip."""

import re
import unicodedata
from itertools import pairwise, takewhile

from esched.dsl.diagnostics import Diagnostic
from esched.dsl.spelling import closest, listed, mended, ticked
from esched.dsl.syntax.glossary import look_up
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.nodes import joined
from esched.dsl.syntax.tokens import Token, quoted
from esched.dsl.syntax.vocabulary import MONTHS, WEEKDAYS, looks_like_unit

_KINDS = {
    "NUMBER": "a number",
    "NAME": "a name",
    "STRING": "text in quotes",
    "UNIT": "a unit",
    "STAMP": "a date",
    "CLOCKS": "a clock range",
    "WEEKDAY": "a day",
    "MONTH_NAME": "a month",
    "SEPARATOR": "the end of the line",
}
_DAYS, _MONTHS = [day[:3] for day in WEEKDAYS], [month[:3] for month in MONTHS]
_OPERATORS = ("PLUS", "MINUS", "STAR", "SLASH", "LPAR")
_LOOKALIKES = {
    **dict.fromkeys("–—−‑", "-"),
    **dict.fromkeys("“”„'‘’", '"'),
    "€": "EUR",
    "$": "USD",
    "£": "GBP",
    "¢": "ct",
    "×": "*",
    "≤": "<=",
    "<": "<=",
}
_HOMES = {
    "wait": "an `operation` after the first",
    **dict.fromkeys(("release", "deadline", "due", "weight", "after", "optional"), "a `job`"),
    **dict.fromkeys(("takes", "stages", "profile", "operation", "resumable"), "a `job`"),
    **dict.fromkeys(("idle", "speed", "available", "state", "setup", "fails"), "a `machine`"),
    **dict.fromkeys(("draws", "startup", "shutdown"), "a machine's `state`"),
    **dict.fromkeys(("base", "solar", "carbon", "limit", "closes", "history"), "the `site`"),
    **dict.fromkeys(
        ("energy", "surcharge", "export", "demand", "fixed", "block", "billing"), "the `tariff`"
    ),
}
_DECLARED = (
    "job",
    "route",
    "machine",
    "maintenance",
    "resource",
    "battery",
    "stock",
    "process",
    "site",
)
_SHARED_LINES = ("power", "family", "needs", "starts", "initially", "finally", "capacity", "costs")


def unclosed_block(head: list[Token]) -> Diagnostic:
    message = f"the block of `{_title(head)}` is never closed"
    return Diagnostic(head[-1].span, message, "add `}` after its last line")


def syntax_error(
    taken: list[Token], rest: list[Token], expected: list[str], within: list[Token]
) -> Diagnostic:
    """Why `rest[0]` cannot follow what was `taken` of a statement in the block of `within`."""
    token, place = rest[0], f"in `{_title(within)}`" if within else "at the top of a spec"
    slip = _escaped_end([*taken, *rest]) or _bad_token(token) or _known_slip(taken, rest, expected)
    if slip:
        return slip
    if not taken and (home := _HOMES.get(token.text.lower())):
        hint = f"it belongs in the block of {home}"
        return Diagnostic(token.span, f"`{token.text}` cannot stand {place}", hint)
    if slip := _misspelt(taken, token, expected):
        return slip
    if not taken:
        hint = f"a line there begins with {_choices(expected, beginning=True)}"
        return Diagnostic(token.span, f"a line {place} cannot begin with {_said(token)}", hint)
    message = f"expected {_choices(expected)} after `{taken[-1].text}`, but found {_said(token)}"
    return Diagnostic(token.span, message, _advice(taken, token, expected, within))


def decimal_commas(line: list[Token]) -> Diagnostic | None:
    """In a list that ends the line so far, like `[1,5, 2,5]`, some commas join just two numbers."""
    items = list(takewhile(lambda token: token.text != "[", reversed(line)))[::-1]
    commas = [items[n - 1 : n + 2] for n in range(1, len(items) - 2) if items[n].text == ","]
    tight = [_is_split_number(*around) for around in commas]
    spaced = any(a.span.line == b.span.line and not a.touches(b) for _, a, b in commas)
    if not spaced or not any(tight) or any(a and b for a, b in pairwise(tight)):
        return None
    whole, _, part = commas[tight.index(True)]
    message = f"`{whole.text},{part.text}` looks like a number with a decimal comma"
    hint = (
        f"write `{whole.text}.{part.text}` for one number, or `{whole.text}, {part.text}` for two"
    )
    return Diagnostic(joined(whole.span, part.span), message, hint)


def _is_split_number(whole: Token, comma: Token, part: Token) -> bool:
    digits = whole.type == part.type == "NUMBER" and "." not in whole.text + part.text
    return digits and comma.text == "," and whole.touches(comma) and comma.touches(part)


def _title(head: list[Token]) -> str:
    return " ".join(token.text for token in head[:2] if token.text != "{")


def _said(token: Token) -> str:
    return "the end of the line" if token.text == "\n" else f"`{token.text[:40]}`"


def _keywords(expected: list[str]) -> list[str]:
    spellings = grammar().spellings
    return [spellings[name] for name in expected if spellings.get(name, "").isalpha()]


def _choices(expected: list[str], beginning: bool = False) -> str:
    spellings = grammar().spellings
    hidden = {*_OPERATORS, "RBRACE", *(["SEPARATOR"] if beginning else [])}
    if "NAME" in expected:
        hidden.add("STRING")
    if "STAR" in expected:
        hidden.add("NUMBER")
    words = ticked(spellings[name] for name in expected if name in spellings.keys() - hidden)
    kinds = [text for name, text in _KINDS.items() if name in expected and name not in hidden]
    return listed([*words, *kinds], most=20)


def _escaped_end(line: list[Token]) -> Diagnostic | None:
    """A folder that is pasted from Windows ends in a backslash, which takes the quote with it."""
    texts = [token for token in line if token.text.startswith('"')]
    escaping = [text for text in texts if re.match(r'"[^"]*[^"\\]\\"(?![\w"])', text.text)]
    if not escaping or texts[-1].type != "STRAY":
        return None
    hint = "a path ends in the name of a file; in other text, write `\\\\` for a last backslash"
    return Diagnostic(escaping[0].span, '`\\"` is a quote inside the text, not its end', hint)


def _bad_token(token: Token) -> Diagnostic | None:
    text, span = token.text, token.span
    if token.type == "UNCLOSED":
        closer = ")" if text == "(" else "]"
        return Diagnostic(span, f"this `{text}` is never closed", f"add `{closer}`")
    if token.type == "ODD_TIME" and ":" in text:
        hint = "write a range as `08:00-16:00`, an instant as `2026-03-02 08:00` or `8 h`"
        return Diagnostic(span, f"the clock time `{text}` cannot stand alone", hint)
    if token.type == "ODD_TIME":
        numbers = [int(part[:4]) for part in re.split(r"[.-]", text)]
        year, month, day = numbers[::-1] if "." in text else numbers
        return mended(span, "a date is written year first", f"{year}-{month:02}-{day:02}")
    if token.type != "STRAY" or text == ">=":
        return None
    if text.startswith('"'):
        return Diagnostic(span, "this text is never closed", 'add `"` before the end of the line')
    return _stray_character(token)


def _stray_character(token: Token) -> Diagnostic:
    odd = (n for n, letter in enumerate(token.text) if not f"a{letter}".isidentifier())
    at = next(odd, 0)
    letter = token.text[at]
    span = token.span._replace(column=token.span.column + at, end_column=token.span.column + at + 1)
    called = f"U+{ord(letter):04X} {unicodedata.name(letter, '')}".strip()
    message = f"unexpected character {f'`{letter}`' if letter.isprintable() else called}"
    if letter in _LOOKALIKES:
        return mended(span, message, _LOOKALIKES[letter])
    return Diagnostic(span, message, "remove it, or put quotes around a name that holds it")


def _known_slip(taken: list[Token], rest: list[Token], expected: list[str]) -> Diagnostic | None:
    token = rest[0]
    around = [*taken[-2:], *rest[:2]]
    for whole, comma, part in zip(around, around[1:], around[2:], strict=False):
        if not _is_split_number(whole, comma, part):
            continue
        span = joined(whole.span, part.span)
        message = f"`{whole.text},{part.text}` is not a number"
        if len(part.text) == 3 and whole.text != "0":
            return Diagnostic(span, message, "use a decimal point, and no mark between thousands")
        return mended(span, message, f"{whole.text}.{part.text}")
    if token.text == ">=" and taken and taken[0].type == "REQUIRE":
        hint = "write `require METRIC <= VALUE`"
        return Diagnostic(token.span, "`require` bounds a metric only from above", hint)
    if [each.type for each in taken] == ["AMEND"] and token.text.lower() in _DECLARED:
        hint = "change its own block, or give a `let` in it another value with `set`"
        return Diagnostic(token.span, f"only the tariff can be amended, not a {token.text}", hint)
    if token.text == "{" and not taken:
        hint = "put `{` at the end of the line before"
        return Diagnostic(token.span, "a block opens on the line of its statement", hint)
    if token.text == "}" and "RBRACE" not in expected and (not taken or taken[-1].text == "}"):
        return Diagnostic(token.span, "this `}` closes no block", "remove it")
    if [each.text for each in rest[:2]] == ["/", "/"]:
        return mended(joined(token.span, rest[1].span), "a comment begins with `#`", "#")
    if "STRING" in expected and "NAME" not in expected and token.type == "NAME":
        return Diagnostic(token.span, "expected text in quotes", f"as in `{quoted(token.text)}`")
    return None


def _misspelt(taken: list[Token], token: Token, expected: list[str]) -> Diagnostic | None:
    words = _keywords(expected)
    words += _DAYS * ("WEEKDAY" in expected) + _MONTHS * ("MONTH_NAME" in expected)
    named = bool(taken) and taken[-1].type == "NAME"
    if named and token.type in ("CLOCKS", "NAME") and (slip := _misread_day(taken)):
        return slip
    if named and token.text == "(" and closest(taken[-1].text, ["compromise"]):
        return mended(taken[-1].span, f"unknown word `{taken[-1].text}`", "compromise")
    known = token.text.lower() in grammar().keywords and bool(taken)
    meant = closest(token.text, words) if token.type == "NAME" and not known else None
    return mended(token.span, f"unknown word `{token.text}`", meant) if meant else None


def _misread_day(taken: list[Token]) -> Diagnostic | None:
    """A day or month has been taken for the name of a calendar, and a range for a subtraction."""
    if not any(each.type in ("DURING", "CALENDAR") for each in taken):
        return None
    for name in taken[-3::2] if taken[-2].text == "-" else taken[-1:]:
        meant = closest(name.text, [*WEEKDAYS, *MONTHS, *_DAYS, *_MONTHS])
        if meant and meant.lower() != name.text.lower():
            return mended(name.span, f"`{name.text}` is no day or month", meant[:3])
        if meant and any(each.text == "(" for each in taken):
            hint = "leave the brackets out; a `calendar` can name a part of a long list"
            return Diagnostic(name.span, "days and hours do not go in brackets", hint)
    return None


def _advice(taken: list[Token], token: Token, expected: list[str], within: list[Token]) -> str:
    opens_line = token.text.lower() in _HOMES or token.text.lower() in _SHARED_LINES
    if opens_line and "SEPARATOR" in expected and "LBRACE" not in expected:
        return "if a new statement begins here, put `;` or a line break before it"
    if token.text == ";" and "RSQB" in expected:
        return "separate the values with commas, and write decimals with a point"
    if "STAR" in expected and looks_like_unit(token.text.partition("/")[0]):
        return f"a unit goes straight after a number; multiply by `1 {token.text}`"
    if token.type == "NUMBER" and "CLOCKS" in expected:
        return "write clock times with minutes, as in `08:00-16:00`"
    in_name = token.type in ("NAME", "NUMBER", "MINUS", "SLASH", "PLUS") and not opens_line
    if taken[-1].type == "NAME" and in_name:
        return 'a name with spaces or signs needs quotes, as in `"Line 2-A"`'
    if token.type == "NUMBER" and "NAME" in expected:
        return "a name that begins with a digit needs quotes"
    if token.type == "CLOCKS" and taken[-1].type == "STAMP":
        return "an instant with an offset is written `2026-03-02T14:00-05:00`"
    if token.text == "\n":
        return "a statement ends at the end of its line; only brackets may span lines"
    entry = look_up(taken[0].text, within[0].text if within else "")
    return f"the line reads `{entry.usage}`" if entry else ""
