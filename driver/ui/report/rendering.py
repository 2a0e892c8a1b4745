"""Fills a template. Everything is escaped but our own style sheets and scripts."""

import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from esched import words
from esched.ui.report import wording

_FOLDER = Path(__file__).parent
# A name can hold what HTML forbids, and a file's name even bytes that are not text.
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def render(template: str, **context: object) -> str:
    return _NOT_TEXT.sub("\ufffd", _environment().get_template(template).render(context))


def _static(*names: str) -> Markup:
    return Markup("\n".join((_FOLDER / "static" / name).read_text("utf-8") for name in names))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["label"] = wording.label
    environment.globals.update(static=_static, words=words, wording=wording)
    return environment
