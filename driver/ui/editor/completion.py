"""What may be typed at the cursor. The parser reads up to it and says what it could take next."""

from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.diagnostics import Span, SpecError
from esched.dsl.model.goals import METRICS
from esched.dsl.syntax.glossary import look_up
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.parser import Parser
from esched.dsl.syntax.tokens import Token, scan
from esched.dsl.syntax.vocabulary import MONTHS, UNITS, WEEKDAYS
from esched.dsl.syntax.words import GOAL_TERMINALS
from esched.ui.editor.project import Spec
from esched.ui.editor.symbols import USED_KINDS, holds, safe_name

_DURATIONS = ("min", "h", "s", "d")
_POWERS = ("kW", "MW", "W")
_ENERGIES = ("kWh", "MWh", "Wh")
_PRICES = ("ct/kWh", "¤/kWh", "¤/MWh")
_DEMAND_RATES = ("¤/kW", "¤/MW")
_ALL_UNITS = (*UNITS, "¤", "¤/h", *_PRICES, *_DEMAND_RATES, "g/kWh")
# By the last keyword, or by `first.last` where the statement's first keyword changes its sense.
_UNITS_AFTER = {
    key: units
    for keys, units in {
        "horizon step takes age startup shutdown setup scale repair release deadline due starts "
        "least most between and every done each over during to calendar stage at.at": _DURATIONS,
        "power idle surge draws at profile base solar limit load limit.export already of "
        "demand.least demand.to history block": _POWERS,
        "battery.capacity battery.least initially energy.to energy.already": _ENERGIES,
        "energy surcharge export wear energy.then else block.at": _PRICES,
        "demand demand.then": _DEMAND_RATES,
        "costs worth fixed": ("¤",),
        "carbon": ("g/kWh", "kg/kWh"),
        "efficiency ratchet": ("%",),
        "speed weight shape needs capacity machine job on after day factor": (),
    }.items()
    for key in keys.split()
}


class Suggestion(NamedTuple):
    text: str
    kind: str
    """`keyword`, `unit`, `metric`, or the kind of a declared name."""
    detail: str = ""


def complete(spec: Spec, file: str, line: int, column: int) -> tuple[Span, list[Suggestion]]:
    """The part of a word that is typed so far, and what could stand in its place."""
    cursor = Span(file, line, column, line, column)
    try:
        tokens = scan(spec.analysis.texts.get(file, ""), file)
    except SpecError:
        return cursor, []
    before = [token for token in tokens if (token.span.line, token.span.column) < (line, column)]
    last = before[-1] if before and holds(before[-1].span, line, column) else None
    if last and last.type == "COMMENT":
        return cursor, []
    if last and (last.type in ("NAME", "STRING") or last.text.startswith('"')):
        cursor = cursor._replace(column=_drop_word(before).span.column)
    for token in before:
        if token.type == "UNCLOSED" and token.span.line == line:
            token.type = "SIGN"
    parser = Parser(before)
    parser.run()
    return cursor, list(dict.fromkeys(_suggestions(spec, parser, cursor)))


def _drop_word(tokens: list[Token]) -> Token:
    """Take the last word off, and give its first token. A half-typed rate is one word."""
    word = tokens.pop()
    if [token.type for token in tokens[-3:]] == ["NUMBER", "NAME", "SIGN"]:
        above, slash = tokens[-2:]
        if slash.text == "/" and above.touches(slash) and slash.touches(word):
            del tokens[-2:]
            return above
    return word


def _suggestions(spec: Spec, parser: Parser, cursor: Span) -> Iterator[Suggestion]:
    expected = grammar().expected(tuple(parser.stack))
    contexts = [tokens[0].text for tokens in (parser.line, *reversed(parser.blocks)) if tokens]
    if "UNIT" in expected:
        scope = spec.analysis.scope
        currency = (scope and scope.values.currency) or "EUR"
        yield from (Suggestion(u.replace("¤", currency), "unit") for u in _units(parser, contexts))
    kinds = _name_kinds(parser, expected)
    if "value" in kinds and parser.line[0].type in GOAL_TERMINALS:
        yield from (_documented(name, "metric", "metric") for name in METRICS)
    for mention in spec.mentions if kinds else ():
        kind, name, owner = mention.symbol
        typing = mention.span.file == cursor.file and holds(mention.span, *cursor[3:])
        local = owner is None or (owner.file == cursor.file and holds(owner, *cursor[3:]))
        if kind in kinds and local and not typing and (mention.declares or kind == "family"):
            yield Suggestion(safe_name(name), kind, kind)
    for terminal, names in (("WEEKDAY", WEEKDAYS), ("MONTH_NAME", MONTHS)):
        if terminal in expected:
            yield from (Suggestion(name[:3], "keyword", name) for name in names)
    for word in (grammar().spellings.get(terminal, "") for terminal in expected):
        if word.isalpha():
            yield _documented(word, "keyword", *contexts)


def _documented(word: str, kind: str, *contexts: str) -> Suggestion:
    entry = look_up(word, *contexts)
    return Suggestion(word, kind, entry.meaning if entry else "")


def _last_keyword(parser: Parser) -> str:
    words = (grammar().spellings.get(token.type, "") for token in reversed(parser.line))
    return next((word for word in words if word.isalpha()), "stage")


def _units(parser: Parser, contexts: list[str]) -> tuple[str, ...]:
    last = _last_keyword(parser)
    keys = [*(f"{context.lower()}.{last}" for context in contexts), last]
    return next((_UNITS_AFTER[key] for key in keys if key in _UNITS_AFTER), _ALL_UNITS)


def _name_kinds(parser: Parser, expected: list[str]) -> set[str]:
    if "NAME" not in expected or not parser.line:
        return set()
    if "LPAR" in expected:
        return {"value", "calendar"} if "WEEKDAY" in expected else {"value"}
    return {USED_KINDS[last]} if (last := _last_keyword(parser)) in USED_KINDS else set()
