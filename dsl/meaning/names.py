"""Declared names. Each kind of thing has its own, so a job and a machine may share one."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Generic, TypeVar

from esched.dsl import limits
from esched.dsl.diagnostics import Span, SpecError, bad_input
from esched.dsl.meaning.faults import already_reported
from esched.dsl.meaning.sources import Sources, first_at
from esched.dsl.spelling import closest, listed, mended, ticked
from esched.dsl.syntax.nodes import Name, Statement, Value
from esched.dsl.syntax.tokens import written_name

Meaning = TypeVar("Meaning")


def unknown_name(name: Name, what: str, choices: Iterable[str]) -> SpecError:
    known = list(choices)
    message = f"unknown {what} `{name.text}`"
    # Names that differ only in a number are all equally close, and comparing them is slow.
    meant = closest(name.text, known[:2000])
    if meant:
        return SpecError([mended(name.span, message, written_name(meant))])
    hint = f"choose from {listed(ticked(known), most=20)}" if known else f"no {what} is declared"
    return bad_input(name.span, message, hint)


def merged(ranges: Iterable[range]) -> tuple[int, ...]:
    """Sorted, without repeats. The many ways that are open to the same machines share one tuple."""
    return _merged(frozenset(ranges))


@lru_cache(maxsize=128)
def _merged(ranges: frozenset[range]) -> tuple[int, ...]:
    return tuple(sorted({index for each in ranges for index in each}))


def claim(taken: dict[str, Span], name: str, span: Span, what: str) -> None:
    """Note a declaration, unless its name is blank or in use."""
    if not name.strip():
        raise bad_input(span, f"this {what} has an empty name", "give it one")
    if name in taken:
        raise bad_input(span, f"the {what} `{name}` is declared twice", first_at(taken[name]))
    taken[name] = span


class SymbolTable:
    """The names of things that are referred to by index, with their copies."""

    def __init__(self, what: str, sources: Sources, most: int) -> None:
        self.what = what
        self.names: list[str] = []
        """Of every copy, by index."""
        self._sources = sources
        self._most = most
        self._spans: dict[str, Span] = {}
        self._declared: dict[str, range] = {}
        self._copies: dict[str, range] = {}
        self._failed: set[str] = set()

    def __contains__(self, name: object) -> bool:
        return name in self._spans

    def declare(self, name: Name, count: int | None = None) -> range:
        """Add one thing, or `count` copies of it, and give their indices."""
        first = len(self.names)
        indices = range(first, first + (1 if count is None else count))
        if indices.stop > self._most:
            message = f"`{name.text}` brings the number of {self.what}s to {indices.stop:,}"
            raise bad_input(name.span, message, f"the limit is {self._most:,}")
        claim(self._spans, name.text, name.span, self.what)
        if count is None:
            self.names.append(name.text)
        for number in range(count or 0):
            copy = f"{name.text}[{number + 1}]"
            claim(self._spans, copy, name.span, self.what)
            self._copies[copy] = indices[number : number + 1]
            self.names.append(copy)
        self._declared[name.text] = indices
        return indices

    def excuse(self, name: Name) -> None:
        """Keep quiet about uses of a name whose declaration was refused."""
        self._failed.add(name.text)

    def find(self, name: Name) -> range:
        if name.text in self._declared:
            return self._declared[name.text]
        if name.text in self._copies:
            return self._copies[name.text]
        if name.text in self._failed or self._sources.may_declare(name.text):
            raise already_reported()
        raise unknown_name(name, self.what, self._declared)


class Definitions(Generic[Meaning]):
    """Statements of the form `NAME = ...`, each worked out once, when it is first needed."""

    def __init__(self, what: str, sources: Sources) -> None:
        self.statements: dict[str, Statement] = {}
        self.failed: set[str] = set()
        """Those whose error has been reported."""
        self._what = what
        self._sources = sources
        self._spans: dict[str, Span] = {}
        self._meanings: dict[str, Meaning] = {}
        self._open: list[str] = []

    def declare(self, statement: Statement) -> None:
        name = statement.value(Name)
        with self._sources.faults:
            claim(self._spans, name.text, name.span, self._what)
            self.statements[name.text] = statement

    def find(self, name: Name) -> Statement:
        if name.text in self.statements:
            return self.statements[name.text]
        if self._sources.may_declare(name.text):
            raise already_reported()
        raise unknown_name(name, self._what, self.statements)

    def value(self, name: Name, work_out: Callable[[Value], Meaning]) -> Meaning:
        if name.text in self.failed:
            raise already_reported()
        if name.text in self._meanings:
            return self._meanings[name.text]
        self._refuse_cycle(name)
        self._open.append(name.text)
        try:
            meaning = self._meanings[name.text] = work_out(self.find(name).values[1])
        except SpecError:
            self.failed.add(name.text)
            raise
        finally:
            self._open.pop()
        return meaning

    def _refuse_cycle(self, name: Name) -> None:
        if name.text in self._open:
            cycle = " -> ".join([*self._open[self._open.index(name.text) :], name.text])
            message = f"`{name.text}` is defined by itself"
            raise bad_input(name.span, message, f"the cycle is {cycle}")
        if len(self._open) >= limits.NESTING:
            message = f"definitions rest on one another more than {limits.NESTING} deep"
            raise bad_input(name.span, message, "define each before those that use it")
