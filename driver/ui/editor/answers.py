"""The answer to each request of the Language Server Protocol."""

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from esched.dsl.diagnostics import Diagnostic, Span, SpecError
from esched.dsl.syntax.formatter import format_spec
from esched.ui.editor import navigation
from esched.ui.editor.completion import complete
from esched.ui.editor.hover import hover
from esched.ui.editor.outline import Heading, outline
from esched.ui.editor.places import Places
from esched.ui.editor.project import Project, Spec
from esched.ui.editor.symbols import Mention

_ITEM_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "unit": types.CompletionItemKind.Unit,
    "metric": types.CompletionItemKind.Property,
    "value": types.CompletionItemKind.Constant,
}
_SYMBOL_KINDS = {
    **dict.fromkeys(("let", "set", "calendar"), types.SymbolKind.Constant),
    **dict.fromkeys(("machine", "resource", "battery"), types.SymbolKind.Class),
    **dict.fromkeys(("job", "maintenance"), types.SymbolKind.Function),
    **dict.fromkeys(("include", "jobs"), types.SymbolKind.File),
    "operation": types.SymbolKind.Method,
    "state": types.SymbolKind.EnumMember,
}
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
}


class Answers:
    def __init__(self, project: Project, places: Places) -> None:
        self._project = project
        self._places = places

    def _at(
        self, document: types.TextDocumentIdentifier, position: types.Position
    ) -> tuple[Spec, str, int, int]:
        file, line, column = self._places.cursor(document.uri, position)
        return self._project.spec(file), file, line, column

    def _mention(
        self, document: types.TextDocumentIdentifier, position: types.Position
    ) -> tuple[Spec, Mention | None]:
        spec, file, line, column = self._at(document, position)
        return spec, spec.mention_at(file, line, column)

    def diagnostic(self, found: Diagnostic) -> types.Diagnostic:
        return types.Diagnostic(
            range=self._places.range(found.span),
            message=f"{found.message}\nhint: {found.hint}" if found.hint else found.message,
            severity=_SEVERITIES[found.severity],
            source="esched",
        )

    def completion(self, params: types.CompletionParams) -> types.CompletionList:
        typed, suggestions = complete(*self._at(params.text_document, params.position))
        items = [
            types.CompletionItem(
                label=suggestion.text,
                kind=_ITEM_KINDS.get(suggestion.kind, types.CompletionItemKind.Variable),
                detail=suggestion.detail or None,
                sort_text=f"{rank:06}",
                text_edit=types.TextEdit(self._places.range(typed), suggestion.text),
            )
            for rank, suggestion in enumerate(suggestions)
        ]
        return types.CompletionList(is_incomplete=False, items=items)

    def hover(self, params: types.HoverParams) -> types.Hover | None:
        found = hover(*self._at(params.text_document, params.position))
        if found is None:
            return None
        content = types.MarkupContent(types.MarkupKind.Markdown, found[1])
        return types.Hover(content, self._places.range(found[0]))

    def definition(self, params: types.DefinitionParams) -> types.Location | None:
        span = navigation.definition(*self._at(params.text_document, params.position))
        return self._places.location(span) if span else None

    def references(self, params: types.ReferenceParams) -> list[types.Location]:
        spec, mention = self._mention(params.text_document, params.position)
        found = navigation.references(self._project, spec, mention.symbol) if mention else []
        wanted = (m for m in found if params.context.include_declaration or not m.declares)
        return [self._places.location(each.span) for each in wanted]

    def prepare_rename(self, params: types.PrepareRenameParams) -> types.Range | None:
        _, mention = self._mention(params.text_document, params.position)
        return self._places.range(mention.span) if mention else None

    def rename(self, params: types.RenameParams) -> types.WorkspaceEdit | None:
        self._project.forget()  # closed files are edited too, so they must be current
        self._places.forget()
        spec, mention = self._mention(params.text_document, params.position)
        if mention is None:
            return None
        try:
            spans, text = navigation.rename(self._project, spec, mention.symbol, params.new_name)
        except SpecError as error:
            code = types.LSPErrorCodes.RequestFailed
            raise JsonRpcException(error.diagnostics[0].message, code) from None
        return self._places.edit(spans, text)

    def outline(self, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
        file = self._places.file(params.text_document.uri)
        source = self._project.alone(file).analysis.sources.files.get(file)
        return list(map(self._symbol, outline(source.parsed.statements if source else [])))

    def _symbol(self, heading: Heading) -> types.DocumentSymbol:
        return types.DocumentSymbol(
            name=heading.title,
            detail=None if heading.title == heading.keyword else heading.keyword,
            kind=_SYMBOL_KINDS.get(heading.keyword, types.SymbolKind.Namespace),
            range=self._places.range(heading.span),
            selection_range=self._places.range(heading.title_span),
            children=list(map(self._symbol, heading.inner)),
        )

    def formatting(self, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
        file = self._places.file(params.text_document.uri)
        text = self._project.text(file)
        try:
            tidy = format_spec(text, file)
        except SpecError:
            return []  # the diagnostics say why
        whole = Span(file, 1, 1, text.count("\n") + 1, len(text) + 1)
        return [] if tidy == text else [types.TextEdit(self._places.range(whole), tidy)]

    def quick_fixes(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        file = self._places.file(params.text_document.uri)
        first, last = params.range.start.line + 1, params.range.end.line + 1
        return [
            types.CodeAction(
                title=f"Change to `{found.replacement}`",
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[self.diagnostic(found)],
                is_preferred=True,
                edit=self._places.edit([found.span], found.replacement),
            )
            for found in self._project.spec(file).analysis.diagnostics
            if found.replacement is not None and found.span.file == file
            if found.span.line <= last and first <= found.span.end_line
        ]
