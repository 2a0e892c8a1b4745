"""Text to statements. A syntax error costs its own statement, and parsing goes on after it."""

from dataclasses import dataclass

from esched.dsl import limits
from esched.dsl.diagnostics import Diagnostic, Span, SpecError
from esched.dsl.syntax.errors import decimal_commas, syntax_error, unclosed_block
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.nodes import Name, Statement, Value, joined
from esched.dsl.syntax.tokens import Token, normal_name, scan, unquoted
from esched.dsl.syntax.vocabulary import MONTH_NUMBERS, WEEKDAY_NUMBERS, looks_like_unit

_UNSEEN = ("COMMENT", "WRAP")
_HIGHEST_STACK = 10 * limits.NESTING
"""Above what brackets can reach; only an endless run of signs gets here."""


@dataclass(frozen=True)
class Parsed:
    statements: list[Statement]
    tokens: list[Token]
    """All of them, with comments, and with the types that the parser gave to words."""
    errors: list[Diagnostic]
    complete: bool = True
    """False if the parser gave up, so that statements are missing."""


@dataclass(slots=True)
class _Skipped(Token):
    remains: tuple[str, list[Value]]
    """The first word and the names of a statement that could not be parsed."""


def parse(text: str, file: str) -> Parsed:
    """Parse text whose lines end in a line feed."""
    try:
        tokens = scan(text, file)
    except SpecError as error:
        return Parsed([], [], list(error.diagnostics), complete=False)
    parser = Parser(tokens)
    parser.run()
    if len(parser.errors) > limits.ERRORS:
        return Parsed([], tokens, parser.errors, complete=False)
    return Parsed(parser.finish(file), tokens, parser.errors)


class Parser:
    """Feeds tokens to Lark's LALR parser, and settles by its state what each word is."""

    def __init__(self, tokens: list[Token]) -> None:
        self.grammar = grammar()
        self.state = self.grammar.begin()
        self.stack: list[int] = self.state.state_stack
        self.tokens = _with_rates([token for token in tokens if token.type not in _UNSEEN])
        self.errors: list[Diagnostic] = []
        self.blocks: list[list[Token]] = []
        """For each open block, its statement up to the `{`."""
        self.line: list[Token] = []
        """What has been taken of the current statement."""
        self.heights: list[int] = [1]
        """The height of the stack below the current statement, and below each one around it."""
        self.keyword = ""
        """The last keyword that was taken."""

    def run(self) -> None:
        index = 0
        while index < len(self.tokens) and len(self.errors) <= limits.ERRORS:
            token = self.tokens[index]
            if token.type == "NAME":
                token.type = self._word(token.text.lower())
            elif token.type == "SIGN":
                token.type = self.grammar.signs.get(token.text, "STRAY")
            if (token.type == "SEPARATOR" and not self.line) or self._take(token):
                index += 1
            else:
                index = self._recover(index)

    def finish(self, file: str) -> list[Statement]:
        last = self.tokens[-1].span if self.tokens else Span(file)
        end = last._replace(column=last.end_column)
        if self.line:
            self.tokens = [Token("SEPARATOR", "\n", end)]
            self.run()
        while self.blocks:
            self._close_block(end)
        statements: list[Statement] = self.state.feed_token(Token("$END", "", end), True)
        return statements

    def _word(self, word: str) -> str:
        takes, stack = self.grammar.takes, tuple(self.stack)
        keyword = self.grammar.keywords.get(word)
        if keyword and takes(stack, keyword):
            self.keyword = word
            return keyword
        here = self.grammar.actions[stack[-1]]
        if "UNIT" in here and self.keyword != "needs":
            return "UNIT"
        if word in WEEKDAY_NUMBERS and takes(stack, "WEEKDAY"):
            return "WEEKDAY"
        if word in MONTH_NUMBERS and takes(stack, "MONTH_NAME"):
            return "MONTH_NAME"
        # In `needs (8 h / shift) Operator`, only the word outside the brackets is the resource.
        return "UNIT" if "UNIT" in here and not takes(stack, "NAME") else "NAME"

    def _take(self, token: Token) -> bool:
        kind = token.type
        shifting = self.grammar.takes(tuple(self.stack), kind)
        if shifting is None or len(self.stack) > _HIGHEST_STACK:
            return False
        values = self.state.value_stack
        for height, build in shifting.reductions:
            values[height:] = [build(values[height:])]
        values.append(token)
        self.stack[:] = shifting.stack
        if not self.line:
            self.heights[-1] = len(self.stack) - 1
        self.line.append(token)
        if kind == "SEPARATOR":
            self.line = []
        elif kind == "LBRACE":
            self.blocks.append(self.line)
            self.heights.append(len(self.stack))
            self.line = []
        elif kind == "RBRACE":
            self.line = [*self.blocks.pop(), token]
            self.heights.pop()
        elif kind == "RSQB" and (slip := decimal_commas(self.line)):
            self.errors.append(slip)
        return True

    def _close_block(self, at: Span) -> None:
        self.errors.append(unclosed_block(self.blocks[-1]))
        self._take(Token("RBRACE", "}", at))

    def _recover(self, index: int) -> int:
        """Report the token that does not fit, and give the index at which to go on."""
        token = self.tokens[index]
        if self.blocks and not self.line and self._lacks_a_brace(index):
            self._close_block(token.span)
            self._take(Token("SEPARATOR", "\n", token.span))
            return index
        end = self._statement_end(index)
        rest = self.tokens[index : max(end, index + 1)]
        within = self.blocks[-1] if self.blocks else []
        if len(self.stack) > _HIGHEST_STACK:
            error = Diagnostic(token.span, "this expression is nested too deeply", "flatten it")
        else:
            error = syntax_error(self.line, rest, self.grammar.expected(tuple(self.stack)), within)
        self.errors.append(error)
        self._replace_statement([*self.line, *rest])
        return end

    def _lacks_a_brace(self, index: int) -> bool:
        """Whether a declaration stands in a block because that block was never closed."""
        keyword = self.grammar.keywords.get(self.tokens[index].text.lower(), "")
        if not self.grammar.takes(tuple(self.stack[:1]), keyword):
            return False
        depth = len(self.blocks)
        for token in self.tokens[index:]:
            depth += (token.text == "{") - (token.text == "}")
            if depth == 0:
                return False
        return True

    def _statement_end(self, index: int) -> int:
        blocks = 0
        brackets = sum((each.text in "([") - (each.text in ")]") for each in self.line)
        for end in range(index, len(self.tokens)):
            token = self.tokens[end]
            if token.type != "UNCLOSED":
                brackets += (token.text in "([") - (token.text in ")]")
            ends = token.text == "\n" or (token.text == ";" and brackets <= 0)
            if blocks == 0 and (ends or (token.text == "}" and self.blocks)):
                return end
            blocks = max(0, blocks + (token.text == "{") - (token.text == "}"))
        return len(self.tokens)

    def _replace_statement(self, tokens: list[Token]) -> None:
        while self.line and len(self.stack) > self.heights[-1]:
            self.stack.pop()
            self.state.value_stack.pop()
        names: list[Value] = [
            Name(token.span, normal_name(unquoted(token.text)), token.type == "STRING")
            for token in tokens
            if token.type == "STRING" or token.text.isidentifier()
        ]
        span = joined(tokens[0].span, tokens[-1].span)
        self.line = []
        self._take(_Skipped("BROKEN", "", span, (tokens[0].text.lower(), names)))


def _with_rates(tokens: list[Token]) -> list[Token]:
    """Join `ct`, `/` and `kWh` into one word where a unit stands. `10 h/n` stays a division."""
    result: list[Token] = []
    for token in tokens:
        if len(result) > 2 and result[-1].text == "/" and _is_rate([*result[-3:], token]):
            above = result[-2]
            above.text += f"/{token.text}"
            above.span = joined(above.span, token.span)
            result.pop().type = token.type = "JOINED"
        else:
            result.append(token)
    return result


def _is_rate(tokens: list[Token]) -> bool:
    before, above, slash, below = tokens
    unit_stands = before.type == "NUMBER" or before.text.lower() in ("]", "in")
    words = above.type == below.type == "NAME" and "/" not in above.text
    tight = above.touches(slash) and slash.touches(below)
    return unit_stands and words and tight and looks_like_unit(below.text)
