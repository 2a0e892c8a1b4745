"""`eschedc fmt`."""

import pytest

from tests.driver.ui.cli.running import eschedc, process

ROUGH, TIDY = "MACHINE Größe{idle 1kw} # ü\n", "machine Größe { idle 1 kW }  # ü\n"


def test_check_then_rewrite(tmp_path):
    """`--check` exits 1 and writes nothing. After `fmt` it exits 0."""
    spec = tmp_path / "plant.esched"
    spec.write_bytes(ROUGH.encode("utf-16"))
    before = eschedc("fmt", "--check", spec)
    assert (before.exit_code, spec.read_bytes()) == (1, ROUGH.encode("utf-16"))
    assert "plant.esched" in before.stdout
    assert (eschedc("fmt", spec).exit_code, spec.read_bytes()) == (0, TIDY.encode())
    after = eschedc("fmt", "--check", spec)
    assert (after.exit_code, after.stdout) == (0, "")


def test_a_bad_file_is_left_alone_and_the_others_are_done(tmp_path):
    """One has a syntax error, and one is missing."""
    bad, good = tmp_path / "bad.esched", tmp_path / "good.esched"
    bad.write_text("JOB   {")
    good.write_bytes(ROUGH.encode())
    result = eschedc("fmt", bad, tmp_path / "gone.esched", good)
    assert (result.exit_code, bad.read_text(), good.read_bytes()) == (2, "JOB   {", TIDY.encode())
    assert "bad.esched:1:7" in result.stderr
    assert "gone.esched" in result.stderr


def test_the_filter_writes_utf8_whatever_the_terminal():
    """Its output replaces an editor's text, so no character may be spelt out as a code."""
    result = process("fmt", "-", input=ROUGH.encode(), env={"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, result.stdout) == (0, TIDY.encode())


def test_a_folder_stands_for_the_specs_in_it(tmp_path):
    """At any depth, but not in hidden folders, and no other file."""
    paths = [tmp_path / name for name in ("a/b.esched", ".venv/c.esched", "a/d.txt")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(ROUGH.encode())
    assert eschedc("fmt", tmp_path).exit_code == 0
    assert [path.read_bytes().decode() for path in paths] == [TIDY, ROUGH, ROUGH]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [("utf-8-sig", "Säge"), ("cp1250", "Peć"), ("cp1251", "Пила"), ("cp932", "乾燥炉")],
)
def test_a_file_keeps_its_code_page_and_its_line_ends(tmp_path, encoding, name, line_end):
    """Also where the code page is guessed wrongly, as the Croatian one is."""
    spec, tidy = tmp_path / "plant.esched", f'machine "{name}" {{ idle 1 kW }}{line_end}'
    spec.write_bytes(f'MACHINE "{name}"{{idle 1kw}}{line_end}'.encode(encoding))
    assert (eschedc("fmt", spec).exit_code, spec.read_bytes()) == (0, tidy.encode(encoding))
    assert eschedc("fmt", "--check", spec).exit_code == 0
    assert process("fmt", "-", input=spec.read_bytes()).stdout == tidy.encode(encoding)


def test_a_file_is_left_alone_if_a_letter_would_be_taken_for_a_blank(tmp_path):
    """DOS's Cyrillic `а` is the no-break space of Windows, which a comment's end would lose."""
    spec, rough = tmp_path / "plant.esched", "HORIZON 8 h # да\n".encode("cp866")
    spec.write_bytes(rough)
    result = eschedc("fmt", spec)
    assert (result.exit_code, spec.read_bytes()) == (2, rough)
    assert "UTF-8" in result.stderr
