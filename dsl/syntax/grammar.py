"""Loads the grammar, and answers what its parser could take next."""

import os
import sys
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple
from zlib import crc32

import lark
from lark.lexer import Lexer
from lark.parsers.lalr_analysis import Shift

from esched.dsl.syntax.builder import Builder
from esched.dsl.user_cache import user_cache

Reduction = tuple[int, Callable[[list[Any]], Any]]
"""A height on the stack of values, and what builds one value from those at and above it."""


class _FedByHand(Lexer):
    """Keeps Lark from building a lexer of its own; the parser is handed each token."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, lexer_state: Any, parser_state: Any) -> Any:
        return iter(())


def grammar_text() -> str:
    return files(__package__).joinpath("esched.lark").read_text(encoding="utf-8")


def _table_file(text: str) -> str | bool:
    """Where Lark may keep its tables, which take longer to build than a small spec to check.

    Lark rebuilds a file that is damaged or stale.
    """
    folder = user_cache()
    if folder is None or not os.access(folder, os.W_OK):
        return False
    version = f"{sys.implementation.cache_tag}-{lark.__version__}-{crc32(text.encode()):08x}"
    return str(folder / f"grammar-{version}.pickle")


class Shifting(NamedTuple):
    """What Lark does for one token. Replaying that takes half the time of Lark's own loop."""

    reductions: list[Reduction]
    stack: list[int]


class Grammar:
    def __init__(self) -> None:
        text = grammar_text()
        self._lark = lark.Lark(
            text,
            parser="lalr",
            lexer=_FedByHand,
            transformer=Builder(),
            keep_all_tokens=True,
            cache=_table_file(text),
        )
        literals = {each.pattern.value: each.name for each in self._lark.terminals}
        self.keywords = {word: name for word, name in literals.items() if word.isalpha()}
        """The terminal of each keyword."""
        self.signs = {sign: name for sign, name in literals.items() if not sign.isalpha()}
        self.spellings = {name: word for word, name in literals.items()}
        tables = self.begin().parse_conf
        self.actions: dict[int, dict[str, tuple[Any, Any]]] = tables.states
        self._builders = tables.callbacks
        self.takes = lru_cache(maxsize=8192)(self._takes)

    def begin(self) -> Any:
        """Lark's parser state before the first token."""
        return self._lark.parse_interactive().parser_state

    def _takes(self, stack: tuple[int, ...], terminal: str) -> Shifting | None:
        """How a parser with this stack would shift the terminal, if it would.

        The table alone says too much, as LALR merges what may follow a value on any line.
        """
        actions, states = self.actions, list(stack)
        reductions: list[Reduction] = []
        while action := actions[states[-1]].get(terminal):
            if action[0] is Shift:
                return Shifting(reductions, [*states, action[1]])
            rule = action[1]
            height = len(states) - len(rule.expansion)
            states[height:] = [actions[states[height - 1]][rule.origin.name][1]]
            reductions.append((height - 1, self._builders[rule]))
        return None

    def expected(self, stack: tuple[int, ...]) -> list[str]:
        """Every terminal that could come next."""
        names = (name for name in self.actions[stack[-1]] if name.isupper() and name != "BROKEN")
        return sorted(name for name in names if self.takes(stack, name))


@cache
def grammar() -> Grammar:
    return Grammar()
