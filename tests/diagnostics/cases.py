"""Reads, runs and rewrites the files in `cases/`. A case looks like this:

    === what is wrong, in a few words
    the text of plant.esched
    --- prices.csv
    the text of another file, if it needs one
    --- generated
    {"name": ...}, a Python expression for files that are binary or too long to read
    $ eschedc check plant.esched
    what the command writes to standard error
    [exit 2]

For a new case, write as far as the command. Then fill in or renew the outputs with

    ESCHED_REWRITE=1 pytest tests/diagnostics

and read the difference before you commit it.
"""

import io
import re
import shlex
import tempfile
import zipfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple

import typer

from esched.ui.cli.app import app

TOPICS = sorted(Path(__file__).with_name("cases").glob("*.txt"))
_CASE = re.compile(r"^=== (.+)\n((?s:.*?))^\$ eschedc (.+)\n((?s:.*?))(?=^=== |\Z)", re.MULTILINE)


class Case(NamedTuple):
    title: str
    files: str
    arguments: str
    output: str

    def text(self):
        return f"=== {self.title}\n{self.files}$ eschedc {self.arguments}\n{self.output}\n"


def cases_of(topic):
    text = topic.read_text(encoding="utf-8")
    cases = [Case(*parts, output.strip("\n") + "\n") for *parts, output in _CASE.findall(text)]
    assert len(cases) == text.count("\n=== ") + 1, f"a case in {topic.name} has no command"
    return cases


def rewrite(topic):
    cases = [case._replace(output=output_of(case)) for case in cases_of(topic)]
    topic.write_text("\n".join(case.text()[:-1] for case in cases), encoding="utf-8")


def output_of(case):
    """The standard error and the exit status of the case's command, run in this process."""
    errors = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, content in _files(case).items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            with redirect_stderr(errors), redirect_stdout(io.StringIO()):
                _command().main(shlex.split(case.arguments), prog_name="eschedc")
        except SystemExit as stop:
            status = stop.code or 0
    # Editors strip blanks from the ends of lines, so they are not compared.
    lines = (line.rstrip() for line in errors.getvalue().splitlines())
    return "\n".join([*lines, f"[exit {status}]\n"])


@cache
def _command():
    return typer.main.get_command(app)


def _files(case):
    spec, *others = re.split(r"^--- (.+)\n", case.files, flags=re.MULTILINE)
    files = {"plant.esched": spec, **dict(zip(others[::2], others[1::2], strict=True))}
    generated = eval(files.pop("generated", "{}"), {"zipped": _zipped, "workbook": _workbook})
    return files | generated


def _zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def _workbook(edit=lambda content: content, **sheets):
    """From each sheet's rows. `edit` changes the XML of the sheets."""
    from openpyxl import Workbook

    book, data = Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return _zipped({n: edit(xml) if "worksheets/" in n else xml for n, xml in parts.items()})
