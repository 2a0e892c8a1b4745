"""The shells, pipes and console of Windows, which other systems here pretend to have."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest
from rich.text import Text

from esched.ui.terminal import console, streams
from esched.ui.terminal.shells import expanded, shell_word
from tests.driver.ui.cli.running import eschedc


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """Only esched's own modules are deceived."""

    class Windows:
        platform = "win32"

        def __getattr__(self, name):
            return getattr(sys, name)

    monkeypatch.chdir(tmp_path)
    pretence = Windows()
    for module in ("console", "shells", "streams"):
        monkeypatch.setattr(f"esched.ui.terminal.{module}.sys", pretence)
    return pretence


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("Glühen-2.esched", "Glühen-2.esched"),
        ("R&D", '"R&D"'),
        ("Bob's", '"Bob\'s"'),
        ("C:\\my plants\\", '"C:\\my plants\\\\"'),
    ],
)
def test_a_word_is_quoted_as_cmd_takes_it(windows, text, word):
    assert shell_word(text) == word


def test_init_prints_commands_that_cmd_takes(windows):
    assert 'eschedc init ovens "my plants"' in eschedc("init", "my plants").stderr
    plant = Path("my plants/plant.esched")
    assert f'eschedc solve "{plant}"\n' in eschedc("init", "ovens", "my plants").stdout


def test_only_what_no_name_can_hold_is_a_pattern(windows, tmp_path, monkeypatch):
    """Browsers number their downloads in brackets, and a share may end in `$`."""
    for name in ("a1.esched", "a[1].esched"):
        Path(name).touch()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    kept = ["a[1].esched", "rate=2*x", "$HOME", "~root"]
    assert expanded(kept) == kept
    assert expanded(["*.esched", "a[1].*"]) == ["a1.esched", "a[1].esched", "a[1].esched"]
    assert expanded(["~/a"]) == [f"{tmp_path}/a"]


def test_redirected_output_has_the_line_ends_of_a_saved_file(windows):
    with open("out", "w", encoding="cp1252", newline="\r\n") as file:
        windows.stdout = windows.stderr = file
        streams.prepare_streams()
        streams.write_out("Glühen\n订\n")
    assert Path("out").read_bytes() == b"Gl\xfchen\n\\u8ba2\n"


@pytest.mark.skipif(not hasattr(os, "eventfd"), reason="only Linux has this way to raise EINVAL")
def test_an_invalid_argument_is_a_reader_that_has_gone(windows):
    """An event counter refuses fewer than eight bytes with that error."""
    with open(os.eventfd(0), "w") as pipe:
        with pytest.raises(OSError, match=os.strerror(errno.EINVAL)):
            os.write(pipe.fileno(), b"a\n")
        windows.stdout = windows.stderr = pipe
        streams.prepare_streams()
        streams.write_out("a\n")


@pytest.mark.parametrize(("classic", "shown"), [(True, "a\n"), (False, "\x1b[1ma\x1b[0m\n")])
def test_the_classic_console_gets_no_escape_codes(windows, monkeypatch, classic, shown):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    windows.stdout = Terminal()
    monkeypatch.setattr(console, "detect_legacy_windows", lambda: classic)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    console.show([Text("a", "bold")])
    assert windows.stdout.getvalue() == shown
