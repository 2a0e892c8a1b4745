"""Definitions, references and renaming, across includes."""

import os
from pathlib import Path

from esched.dsl.diagnostics import NOWHERE, Span, bad_input
from esched.dsl.reading import shown
from esched.dsl.syntax.nodes import Broken, File, Statement, Text
from esched.dsl.syntax.tokens import normal_name, unquoted
from esched.ui.editor.project import Project, Spec
from esched.ui.editor.symbols import Mention, Symbol, holds, safe_name


def definition(spec: Spec, file: str, line: int, column: int) -> Span | None:
    """Where a name is declared, or the file that a path leads to."""
    mention = spec.mention_at(file, line, column)
    if mention is not None:
        # A family has no declaration, so its first use stands in.
        same = (each for each in spec.mentions if each.symbol == mention.symbol)
        return next((m.span for m in same if m.declares or m.symbol.kind == "family"), None)
    sources = spec.analysis.sources
    statements = sources.files[file].parsed.statements if file in sources.files else []
    for statement in (inner for top in statements for inner in (top, *top.block)):
        written = _path_in(statement)
        if written and holds(statement.span, line, column):
            path = sources.path(written, statement.span)
            return Span(shown(path)) if os.path.isfile(path) else None
    return None


def _path_in(statement: Statement) -> str | None:
    if statement.keyword in ("include", "jobs from", "tariff from"):
        return None if isinstance(statement, Broken) else statement.value(Text).text
    return next((value.path for value in statement.values if isinstance(value, File)), None)


def _specs_sharing(project: Project, spec: Spec, symbol: Symbol) -> list[Spec]:
    """The specs that read any file in which the symbol stands, and so on from those."""
    specs = {spec.file: spec}
    waiting = [spec]
    while waiting:
        for file in {m.span.file for m in waiting.pop().mentions if m.symbol == symbol}:
            for name in (name for name in project.includers(file) if name not in specs):
                specs[name] = project.alone(name)
                waiting.append(specs[name])
    return list(specs.values())


def references(project: Project, spec: Spec, symbol: Symbol) -> list[Mention]:
    specs = _specs_sharing(project, spec, symbol)
    found = {m.span: m for each in specs for m in each.mentions if m.symbol == symbol}
    return [found[span] for span in sorted(found)]


def rename(project: Project, spec: Spec, symbol: Symbol, typed: str) -> tuple[list[Span], str]:
    """The places to change and the text for them. Raises `SpecError` if that is not safe."""
    in_quotes = len(typed) > 1 and typed[0] == typed[-1] == '"'
    name = normal_name(unquoted(typed) if in_quotes else typed.strip())
    if not name.strip() or not name.isprintable():
        raise bad_input(NOWHERE, "a name is printable text on one line")
    if symbol.kind == "state" and name.lower() == "on":
        raise bad_input(NOWHERE, "a rest state cannot be called `on`")
    for each in _specs_sharing(project, spec, symbol):
        _refuse_unsafe(each, symbol, symbol._replace(name=name))
    return [mention.span for mention in references(project, spec, symbol)], safe_name(name)


def _refuse_unsafe(spec: Spec, old: Symbol, new: Symbol) -> None:
    if new != old and any(mention.symbol == new for mention in spec.mentions):
        raise bad_input(NOWHERE, f"there already is a {new.kind} `{new.name}`")
    for source in spec.analysis.sources.files.values():
        for error in source.parsed.errors:  # a statement that was skipped may hold the name
            place = f"{Path(source.name).name}:{error.span.line}"
            raise bad_input(NOWHERE, f"mend the syntax error at {place} first")
