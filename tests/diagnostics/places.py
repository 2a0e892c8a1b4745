"""Finds the calls in `dsl/` that make a diagnostic, and watches which of them a run reaches."""

import ast
import inspect
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import esched.dsl
from esched.dsl.diagnostics import Diagnostic

ROOT = Path(esched.dsl.__file__).parent


class Place(NamedTuple):
    """The end of a call, which no other call shares."""

    file: str
    line: int
    column: int


def places():
    """The source of each call that makes a diagnostic, by its place.

    That is a call of `Diagnostic`, of a method `error` or `warn`, or of a function that is
    declared to return a `Diagnostic` or a `SpecError` and is given something to say.
    """
    nodes = [
        (path.relative_to(ROOT).as_posix(), node)
        for path in sorted(ROOT.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]
    makers = {"Diagnostic", "error", "warn"} | {
        node.name
        for _, node in nodes
        if isinstance(node, ast.FunctionDef)
        and getattr(node.returns, "id", "") in ("Diagnostic", "SpecError")
    }
    return {
        Place(file, node.end_lineno, node.end_col_offset): ast.unparse(node)
        for file, node in nodes
        if isinstance(node, ast.Call)
        and (node.args or node.keywords)
        and getattr(node.func, "id", getattr(node.func, "attr", "")) in makers
    }


@contextmanager
def watching():
    """Gives a list that fills with each new diagnostic and the calls that led to it."""
    made, initialise = [], Diagnostic.__init__

    def noting(diagnostic, *arguments, **keywords):
        initialise(diagnostic, *arguments, **keywords)
        made.append((diagnostic, set(_calls(inspect.currentframe()))))

    with patch.object(Diagnostic, "__init__", noting):
        yield made


def _calls(frame):
    while frame := frame.f_back:
        if place := _place(frame.f_code.co_filename, frame.f_code, frame.f_lasti):
            yield place


@cache
def _place(file, code, instruction):
    if not Path(file).is_relative_to(ROOT):
        return None
    _, line, _, column = list(code.co_positions())[instruction // 2]
    return Place(Path(file).relative_to(ROOT).as_posix(), line, column)
