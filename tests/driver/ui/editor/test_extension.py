"""The VS Code extension's files keep in step with the language."""

import json
import re
from pathlib import Path

from esched.dsl.model.goals import METRICS
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.vocabulary import UNITS

FOLDER = Path(__file__).parents[4] / "driver/ui/editor/vscode"


def read(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def alternatives(rule):
    pattern = read("syntaxes/esched.tmLanguage.json")["repository"][rule]["match"]
    return set(re.search(r"\(\?i?:([\w|]+)\)", pattern)[1].split("|"))


def test_highlighting_knows_every_word():
    """The keywords are those of the Lark grammar, no more and no fewer."""
    assert alternatives("keyword") == set(grammar().keywords)
    assert alternatives("metric") == set(METRICS)
    assert alternatives("unit") | {"%"} == set(UNITS)


def test_the_manifest_points_at_its_files():
    """VS Code ignores a wrong path or scope without a word."""
    manifest = read("package.json")
    (language,), (highlighting,) = (
        manifest["contributes"][key] for key in ("languages", "grammars")
    )
    assert read(highlighting["path"])["scopeName"] == highlighting["scopeName"]
    assert read(language["configuration"])["comments"] == {"lineComment": "#"}
    assert (FOLDER / manifest["main"]).is_file()
