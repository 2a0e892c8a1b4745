"""`eschedc fmt`."""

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
