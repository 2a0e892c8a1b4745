"""Lays a spec out in the one style of `eschedc fmt`.

It works on the parser's tokens and never reorders them, so every comment stays where it was.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from esched.dsl.diagnostics import SpecError
from esched.dsl.syntax.parser import parse
from esched.dsl.syntax.tokens import Token, plain_text
from esched.dsl.syntax.words import Word, spell

WIDTH = 100
_INDENT = "  "


@dataclass
class _Statement:
    """A statement, or just a comment on a line of its own."""

    blank_before: bool = False
    head: list[Token] = field(default_factory=list)
    block: "_Block | None" = None
    tail: list[Token] = field(default_factory=list)
    comment: str = ""


@dataclass
class _Block:
    statements: list[_Statement] = field(default_factory=list)
    comment: str = ""
    """After the opening brace."""
    one_line: bool = False


class _Line(NamedTuple):
    code: str
    comment: str = ""


def format_spec(text: str, file: str = "<text>") -> str:
    """The spec in the canonical style. Raises `SpecError` if it has a syntax error."""
    text = plain_text(text)
    parsed = parse(text, file)
    if parsed.errors:
        lines = text.split("\n")
        raise SpecError(replace(e, source_line=lines[e.span.line - 1]) for e in parsed.errors)
    tokens = (token for token in parsed.tokens if token.type != "JOINED")
    return "".join(f"{line}\n" for line in _aligned(list(_lay_out(_read_block(tokens, 0), ""))))


def _read_block(tokens: Iterator[Token], opening_line: int) -> _Block:
    """Take tokens up to the brace that closes the block."""
    block = _Block()
    current: _Statement | None = None
    line_ends = brackets = 0
    for token in tokens:
        if token.type == "RBRACE":
            block.one_line = token.span.line == opening_line
            break
        if token.type == "SEPARATOR":
            current, line_ends = None, line_ends + (token.text == "\n")
        elif token.type == "COMMENT" and not brackets:
            if line_ends or not (opening_line or block.statements):
                block.statements.append(_Statement(line_ends > 1))
            owner = block.statements[-1] if block.statements else block
            owner.comment, line_ends = token.text.rstrip(), 0
        else:
            if current is None:
                current, line_ends = _Statement(line_ends > 1), 0
                block.statements.append(current)
            brackets += (token.type in ("LSQB", "LPAR")) - (token.type in ("RSQB", "RPAR"))
            if token.type == "LBRACE":
                current.block = _read_block(tokens, token.span.line)
            else:
                (current.tail if current.block else current.head).append(token)
    return block


def _lay_out(block: _Block, indent: str) -> Iterator[_Line]:
    for index, statement in enumerate(block.statements):
        if statement.blank_before and index:
            yield _Line("")
        if not statement.head:
            yield _Line(indent + statement.comment)
            continue
        *lines, last = _statement_lines(statement, indent)
        yield from (*lines, last._replace(comment=statement.comment))


def _statement_lines(statement: _Statement, indent: str) -> list[_Line]:
    flat = _flat(statement)
    if flat is not None and len(indent + flat) <= WIDTH:
        return [_Line(indent + flat)]
    head = spell(statement.head)
    if statement.block is None:
        return _wrapped(head, indent, indent)
    *opening, last = _wrapped(head, indent, indent, breaking=False)
    return [
        *opening,
        _Line(last.code + " {", statement.block.comment),
        *_lay_out(statement.block, indent + _INDENT),
        *_wrapped(spell(statement.tail), indent + "} ", indent, breaking=False),
    ]


def _flat(statement: _Statement) -> str | None:
    """The statement on one line, unless a comment or the author's own line breaks forbid that."""
    head, tail, block = spell(statement.head), spell(statement.tail), statement.block
    if any(word.is_comment for word in (*head, *tail)):
        return None
    if block is None:
        return _joined(head)
    if block.comment or (block.statements and not block.one_line):
        return None
    inner = "; ".join(_flat(each) or "" for each in block.statements)
    return " ".join(
        filter(None, (_joined(head), f"{{ {inner} }}" if inner else "{}", _joined(tail)))
    )


def _joined(words: list[Word]) -> str:
    return "".join(word.space + word.text for word in words)


def _wrapped(words: list[Word], code: str, indent: str, breaking: bool = True) -> list[_Line]:
    """Add words to a line. Only brackets may span lines, so it is those that are opened up."""
    lines: list[_Line] = []
    runs = [(inside, list(run)) for inside, run in groupby(words, lambda word: word.bracketed)]
    for index, (inside, run) in enumerate(runs):
        following = _joined(runs[index + 1][1]) if runs[index + 1 :] else ""
        too_long = breaking and len(code + _joined(run) + following) > WIDTH
        is_list = any(word.text == "," for word in run)
        if inside and ((too_long and is_list) or any(word.is_comment for word in run)):
            lines += [_Line(code), *_filled(run, indent + _INDENT)]
            code = indent
        else:
            code += _joined(run)
    return [*lines, _Line(code.rstrip())]


def _filled(words: list[Word], indent: str) -> Iterator[_Line]:
    """As many items on each line as fit. A comment ends its line."""
    code = ""
    for item in _items(words):
        text, first = _joined(item), item[0]
        ends_line = first.starts_line if first.is_comment else len(indent + code + text) > WIDTH
        if code and ends_line:
            yield _Line(indent + code)
            code = ""
        if not first.is_comment:
            code = (code + text).lstrip()
        else:
            yield _Line(indent + code, first.text) if code else _Line(indent + first.text)
            code = ""
    if code:
        yield _Line(indent + code)


def _items(words: list[Word]) -> Iterator[list[Word]]:
    """Each comment alone, and what lies between comments and commas."""
    item: list[Word] = []
    for word in words:
        if item and (word.is_comment or item[-1].is_comment or item[-1].text == ","):
            yield item
            item = []
        item.append(word)
    yield item


def _aligned(lines: list[_Line]) -> Iterator[str]:
    """Comments at the ends of neighbouring lines begin in one column, where that has room."""
    for commented, group in groupby(lines, lambda line: bool(line.comment)):
        run = list(group)
        width = max(len(line.code) for line in run)
        if any(width + 2 + len(line.comment) > WIDTH for line in run):
            width = 0
        for line in run:
            yield f"{line.code:{width or 1}}  {line.comment}" if commented else line.code
