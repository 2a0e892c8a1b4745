"""Parse JSON and XML safely, with errors that name the place."""

import json
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from esched.dsl.diagnostics import Span, bad_input


def parse_json(text: str, file: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        span = Span(file, error.lineno, error.colno, error.lineno, error.colno + 1)
        hint = "mend it at this place, or download it again"
        raise bad_input(span, f"this is not valid JSON: {error.msg.lower()}", hint) from None
    except (RecursionError, ValueError):
        message = "the JSON is nested too deeply, or a number in it is too long"
        raise bad_input(Span(file), message) from None


def parse_xml(text: str, file: str) -> Element:
    """The root element. Tags lose their namespaces, which change with a format's version."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    content = text.lstrip()
    try:
        root: Element = fromstring(content)
    except DefusedXmlException:
        message = "the file declares XML entities, which are not allowed"
        raise bad_input(Span(file), message, "remove its <!DOCTYPE ...> declaration") from None
    except ParseError as error:
        line, column = error.position
        line += text.count("\n", 0, len(text) - len(content))
        message = f"this is not valid XML: {str(error).partition(':')[0]}"
        span = Span(file, line, column + 1, line, column + 2)
        raise bad_input(span, message, "download it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def field(element: Element, path: str) -> str:
    """The text of a child, or nothing if there is no such child."""
    return (element.findtext(path) or "").strip()
