"""The language server, as an editor meets it."""

import json
import subprocess
import sys

import pytest
from pygls.exceptions import JsonRpcException
from pygls.uris import from_fs_path

from tests.driver.ui.cli.running import COMMAND
from tests.driver.ui.editor.client import Editor, edited

PLANT = """\
horizon 24 h step 1 h
let rate = 20 ct/kWh
calendar Nights = 22:00-06:00
resource Crew { capacity 1 }
machine Oven { power 10 kW; state off; initially off }
machine "Line 2" { speed 2; state standby }
job Bake[3] { takes 2 h on Oven; takes 3 h at 4 kW on "Line 2"; family rye }
tariff { energy rate }
"""
INCLUDE = 'include "plant.esched"\n'


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    editor = Editor(tmp_path_factory.mktemp("workspace"))
    yield editor
    editor.quit()


@pytest.fixture
def folder(running):
    """With a space and an accent in its name, which a URI must encode."""
    folder = running.root / f"größe {len(list(running.root.iterdir()))}"
    folder.mkdir()
    (folder / "plant.esched").write_text(PLANT)
    return folder


@pytest.fixture
def editor(running):
    yield running
    running.close_all()


@pytest.fixture
def uri(folder):
    """A scenario that is never saved."""
    return from_fs_path(str(folder / "scenario.esched"))


@pytest.fixture
def plant_uri(folder):
    return from_fs_path(str(folder / "plant.esched"))


def test_diagnostics_follow_the_typing_and_a_quick_fix_mends_them(editor, uri):
    """The emoji takes two UTF-16 units, so `Ovn` begins at unit 24 though it is character 23."""
    text = f'{INCLUDE}job "🔥" {{ takes 1 h on Ovn }}\r\n'
    (error,) = editor.write(uri, text)
    assert (error.range.start.line, error.range.start.character) == (1, 24)
    assert "did you mean `Oven`?" in error.message
    cursor = {end: {"line": 1, "character": 25} for end in ("start", "end")}
    (fix,) = editor.about(uri, "codeAction", range=cursor, context={"diagnostics": []})
    mended = edited(text, fix.edit.changes[uri])
    assert mended == text.replace("Ovn", "Oven")
    assert editor.write(uri, mended) == []


def test_unsaved_text_of_an_included_file_counts(editor, uri, plant_uri):
    """The disk still has `rate`, but the editor's text does not."""
    assert editor.write(uri, f"{INCLUDE}set rate = 1 ct/kWh") == []
    editor.write(plant_uri, PLANT.replace("rate", "price"))
    assert ["unknown value `rate`" in each.message for each in editor.diagnostics[uri]] == [True]


def test_an_error_in_a_closed_file_shows_there_and_at_the_include(editor, folder, uri, plant_uri):
    """Both go away with the include."""
    (folder / "plant.esched").write_text(f"{PLANT}job Late")
    (pointer,) = editor.write(uri, f"\n{INCLUDE}")
    assert (pointer.range.start.line, pointer.message[:15]) == (1, "plant.esched:9:")
    assert [each.range.start.line for each in editor.diagnostics[plant_uri]] == [8]
    assert editor.write(uri, "horizon 1 h") == editor.diagnostics[plant_uri] == []


def test_a_part_is_checked_within_the_spec_that_includes_it(editor, folder):
    """Alone, it would have no horizon and no `Oven`."""
    (folder / "parts").mkdir()
    (folder / "plant.esched").write_text(f'{PLANT}include "parts/jobs.esched"')
    assert (
        editor.write((folder / "parts/jobs.esched").as_uri(), "job J { takes 1 h on Oven }") == []
    )


def test_a_document_without_a_file(editor):
    """Editors give such a document a URI that is no path."""
    (error,) = editor.write("untitled:Untitled-1", "machine M")
    assert "no horizon" in error.message


@pytest.mark.parametrize(
    ("text", "offered", "withheld"),
    [
        ("ma|", {"machine", "maintenance"}, {"takes"}),
        ("job J { |", {"takes", "deadline"}, {"idle", "machine"}),
        ("job J { takes 1 h at 5 |", {"kW", "MW", "on"}, {"min", "over"}),
        ("job J { takes 90 m|", {"min"}, {"kW"}),
        ("job J { takes 1 h on O|\nmachine New {", {"Oven", '"Line 2"', "New"}, {"Bake", "rate"}),
        ("job J { oops; after |}", {"Bake"}, {"Oven"}),
        ("job J { needs 1 |", {"Crew"}, {"kW"}),
        ("job J { family | }", {"rye"}, {"Crew"}),
        ("machine N { state cold; initially | }", {"cold", "on"}, {"off", "standby"}),
        ("tariff { energy 3 ct/k|", {"ct/kWh", "EUR/MWh"}, {"h"}),
        ("tariff { energy rate during |", {"Nights", "Mon", "Jan"}, {"Oven"}),
        ("minimize compromise(cost, |", {"peak", "rate"}, {"Oven"}),
        ("amend tariff { b|", {"block", "billing"}, {"base"}),
        ("amend tariff { block 1 MW at 9 |", {"EUR/MWh", "during"}, {"kW"}),
        ("site { limit 9 kW else 2 |", {"EUR/kWh"}, {"kW"}),
        ("battery B { at least 2 |", {"kWh"}, {"h"}),
        ("tariff { demand 1 EUR/kW ratchet 80 % in |", {"Jun"}, {"Mon", "kW"}),
        ("set |", {"rate"}, {"cost"}),
        ("# ma|", set(), {"machine"}),
    ],
)
def test_completion(editor, uri, text, offered, withheld):
    """Most of these texts are half-written."""
    labels = {item.label for item in editor.at(uri, INCLUDE + text, "completion").items}
    assert labels & (offered | withheld) == offered


def test_completion_replaces_the_whole_rate(editor, uri):
    """An editor would take only `k` for the word being typed."""
    text = "let a = 3 ct/k|"
    (item,) = (i for i in editor.at(uri, text, "completion").items if i.label == "ct/kWh")
    assert edited(text[:-1], [item.text_edit]) == "let a = 3 ct/kWh"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job J { ta|kes 1 h }", "A way to run the task"),
        ("battery B { po|wer 1 kW }", "charges or discharges"),
        ("job J { takes 1 h |at 1 kW }", "at POWER"),
        ("maintenance S on Oven { |at 1 h }", "starts exactly then"),
        ("site { po|wer factor 0.9 }", "kVA"),
        ("battery B { at le|ast 1 kWh }", "reserve"),
        ("amend tariff { billing d|ay 3 }", "from 1 to 28"),
        ("amend tariff { block 1 MW |at 9 EUR/MWh }", "bought forward"),
        ("minimize pe|ak", "highest import"),
        ("let a = 2 M|W", "1000 kW"),
        ("set rate = 90 EUR/MWh\nlet twice = 2 * ra|te", "= 0.09 EUR/kWh"),
        ("calendar C = Nig|hts", "8 h of the horizon's 24 h"),
        ("job J { after Ba|ke }", "1 h 30 min to 2 h, 6 to 20 kWh for each of 3 copies"),
        (
            "job |J { operation a { takes 1 h on Oven }; operation b { takes 2 h on Oven } }",
            "3 h, 30 kWh\n- a: 1 h, 10 kWh",
        ),
    ],
)
def test_hover(editor, uri, text, words):
    """`Bake` is 2 h at 10 kW, or 3 h at double speed and 4 kW, whatever else is wrong."""
    assert words in editor.at(uri, INCLUDE + text, "hover").contents.value


@pytest.mark.parametrize(
    ("text", "line", "character"),
    [
        ("job J { takes 1 h on Ov|en }", 4, 8),
        ("set rate| = 1 ct/kWh", 1, 4),
        ('include "pl|ant.esched"', 0, 0),
    ],
)
def test_definition_across_an_include(editor, uri, plant_uri, text, line, character):
    """A path leads to the top of its file."""
    found = editor.at(uri, INCLUDE + text, "definition")
    assert (found.uri, found.range.start.line, found.range.start.character) == (
        plant_uri,
        line,
        character,
    )


def test_rename_reaches_a_closed_scenario(editor, folder, uri, plant_uri):
    """The job called `rate` keeps its name, and the new one needs quotes as it is a metric."""
    scenario = f"{INCLUDE}set rate = 1 ct/kWh # rate\njob rate {{ takes 1 h }}"
    (folder / "scenario.esched").write_text(scenario)
    edit = editor.at(plant_uri, PLANT.replace("y rate", "y ra|te"), "rename", newName="cost")
    assert edited(PLANT, edit.changes[plant_uri]) == PLANT.replace("rate", '"cost"')
    assert edited(scenario, edit.changes[uri]) == scenario.replace("set rate", 'set "cost"')


def test_a_state_belongs_to_its_machine(editor, uri):
    """`Oven` has a state `off` too."""
    text = f"{INCLUDE}machine N {{ state off; finally o|ff }}"
    found = editor.at(uri, text, "references", context={"includeDeclaration": True})
    assert [(each.uri, each.range.start.character) for each in found] == [(uri, 18), (uri, 31)]


@pytest.mark.parametrize(
    ("text", "words"),
    [("machine |N", "already is a machine"), ("machine |Oven2\njob {", "syntax error")],
)
def test_an_unsafe_rename_is_refused(editor, uri, text, words):
    """It would merge two machines, or might miss a use."""
    with pytest.raises(JsonRpcException, match=words):
        editor.at(uri, INCLUDE + text, "rename", newName="Oven" if "|N" in text else "Kiln")


def test_outline(editor, plant_uri):
    """A broken statement leaves the others in."""
    editor.write(plant_uri, f"{PLANT}job {{")
    symbols = editor.about(plant_uri, "documentSymbol")
    names = ["horizon", "rate", "Nights", "Crew", "Oven", "Line 2", "Bake", "tariff"]
    assert [symbol.name for symbol in symbols] == names
    assert [symbol.name for symbol in symbols[4].children] == ["off"]


@pytest.mark.parametrize(
    ("text", "tidy"), [("MACHINE  M\r\njob J{}", "machine M\njob J {}\n"), ("JOB {", "JOB {")]
)
def test_formatting(editor, uri, text, tidy):
    """Text with a syntax error is left alone."""
    editor.write(uri, text)
    edits = editor.about(uri, "formatting", options={"tabSize": 2, "insertSpaces": True})
    assert edited(text, edits) == tidy


def test_the_server_loads_no_solver():
    """Nor the compiler, nor NumPy."""
    code = "import sys, esched.ui.editor.server; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"mip", "highspy", "ortools", "numba", "numpy", "esched.backends", "esched.compiler"}
    assert heavy.isdisjoint(loaded.stdout.split())


@pytest.mark.parametrize(
    ("methods", "status"), [("initialize shutdown exit", 0), ("initialize exit", 1), ("exit", 1)]
)
def test_the_exit_status_says_whether_shutdown_came_first(methods, status):
    """The editor keeps its end of the pipe open."""
    fields = {"initialize": {"id": 1, "params": {"capabilities": {}}}, "shutdown": {"id": 2}}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen([COMMAND, "lsp"], **pipes) as server:
        for method in methods.split():
            body = json.dumps({"jsonrpc": "2.0", "method": method, **fields.get(method, {})})
            server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        server.stdin.flush()
        assert server.wait(60) == status
