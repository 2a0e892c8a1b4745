"""The canonical spelling of a statement's tokens, and the spaces between them."""

import re
from typing import NamedTuple

from esched.dsl.model.goals import METRICS
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.tokens import Token
from esched.dsl.syntax.vocabulary import standard_unit

GOAL_TERMINALS = ("MINIMIZE", "REQUIRE")
_OPENERS = ("LPAR", "LSQB")
_CLOSERS = ("RPAR", "RSQB")
_VALUE_ENDS = ("NUMBER", "UNIT", "NAME", "STRING", *_CLOSERS)


class Word(NamedTuple):
    space: str
    """What goes before it on a line."""
    text: str
    bracketed: bool
    """It lies inside brackets, which the outermost ones themselves do not."""
    is_comment: bool = False
    starts_line: bool = False


def is_metric(token: Token, first: Token) -> bool:
    """Whether a token of the statement that begins with `first` names a metric."""
    in_goal = first.type in GOAL_TERMINALS
    return in_goal and token.type == "NAME" and token.text.lower() in METRICS


def spell(tokens: list[Token]) -> list[Word]:
    code = [token for token in tokens if token.type not in ("COMMENT", "WRAP")]
    words: list[Word] = []
    index = depth = 0
    for position, token in enumerate(tokens):
        if token.type == "COMMENT":
            alone = tokens[position - 1].type == "WRAP"
            words.append(Word("", token.text.rstrip(), True, is_comment=True, starts_line=alone))
        elif token.type != "WRAP":
            depth -= token.type in _CLOSERS
            if not (token.type == "COMMA" and code[index + 1].type in _CLOSERS):
                text = token.text.lower() if is_metric(token, code[0]) else _spelling(token)
                words.append(Word("" if _is_tight(code, index) else " ", text, depth > 0))
            depth += token.type in _OPENERS
            index += 1
    return words


def _spelling(token: Token) -> str:
    if token.type == "UNIT":
        return "/".join(standard_unit(word) or word for word in token.text.split("/"))
    if token.type in ("WEEKDAY", "MONTH_NAME"):
        return token.text[:3].title()
    if token.type in ("STAMP", "CLOCKS"):
        text = re.sub(r"\s+", " " if token.type == "STAMP" else "", token.text.upper())
        return re.sub(r"(?<![0-9])([0-9]:)", r"0\1", text)
    return grammar().spellings.get(token.type, token.text)


def _is_tight(code: list[Token], index: int) -> bool:
    """Whether no space goes before a token."""
    if index == 0:
        return True
    kind, before = code[index].type, code[index - 1].type
    earlier = code[index - 2].type if index > 1 else ""
    return (
        before in _OPENERS
        or kind in ("COMMA", *_CLOSERS)
        or (kind == "LSQB" and before in ("NAME", "STRING"))
        or (kind == "LPAR" and before == "COMPROMISE")
        or (kind == "MINUS" and before in ("WEEKDAY", "MONTH_NAME"))
        or (before in ("MINUS", "PLUS") and earlier not in _VALUE_ENDS)
        or _is_fraction(code[index - 1 : index + 3])
        or _is_fraction(code[max(index - 2, 0) : index + 2])
    )


def _is_fraction(tokens: list[Token]) -> bool:
    """`1/2 h` is refused as a slip, and spaces must not hide that."""
    shape = [token.type for token in tokens] == ["NUMBER", "SLASH", "NUMBER", "UNIT"]
    return shape and tokens[0].touches(tokens[1]) and tokens[1].touches(tokens[2])
