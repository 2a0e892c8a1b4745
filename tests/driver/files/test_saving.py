"""Files are written whole or not at all, and names stay text."""

import csv
import os

import pytest
from openpyxl import load_workbook

from esched.dsl.diagnostics import SpecError
from esched.files.names import protect_name, restore_name
from esched.files.saving import check_writable, write_whole
from esched.ui.outputs import save
from tests.driver.files.results import result_of
from tests.support import make_link


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    """The disk fills up before the new content is safe."""

    def full(descriptor):
        raise OSError(28, "No space left on device")

    target = tmp_path / "plan.json"
    write_whole(target, b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SpecError, match="no space left"):
        write_whole(target, b"new")
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(target, b"old")]


def test_a_link_is_written_through_and_keeps_its_target_s_mode(tmp_path):
    """Replacing the link itself would leave the file that others read unchanged."""
    target, link = tmp_path / "real", tmp_path / "link"
    target.touch(0o600)
    mode = target.stat().st_mode
    make_link(link, target)
    write_whole(link, b"new")
    assert (target.read_bytes(), target.stat().st_mode) == (b"new", mode)


@pytest.mark.parametrize(("name", "reason"), [("no/plan.json", "does not exist"), (".", "folder")])
def test_unwritable_paths_are_bad_input(tmp_path, name, reason):
    """They are found before any solving."""
    with pytest.raises(SpecError, match=reason):
        check_writable(tmp_path / name)


def test_a_file_that_is_open_elsewhere_is_found_before_any_solving(tmp_path, monkeypatch):
    """Only Windows minds, so other systems pretend to."""

    def refuse(*_):
        error = PermissionError()
        error.winerror = 32
        raise error

    target = tmp_path / "plan.xlsx"
    with target.open("wb"), monkeypatch.context() as patch:
        if os.name != "nt":
            patch.setattr(os, "rename", refuse)
        with pytest.raises(SpecError, match="open in another program"):
            check_writable(target)
    check_writable(target)


def test_a_drive_that_numbers_no_file_still_tells_them_apart(tmp_path, monkeypatch):
    """Such a drive ignores the case of letters."""
    for name in ("plan.csv", "orders.csv", "Orders.CSV"):
        (tmp_path / name).touch()
    stat = os.stat
    monkeypatch.setattr(os, "stat", lambda *a, **k: os.stat_result([stat(*a, **k)[0], *[0] * 9]))
    check_writable(tmp_path / "plan.csv", [tmp_path / "orders.csv"])
    with pytest.raises(SpecError, match="would overwrite an input"):
        check_writable(tmp_path / "Orders.CSV", [tmp_path / "orders.csv"])


def test_an_unknown_suffix_lists_the_known_ones(tmp_path):
    """Nothing is written."""
    with pytest.raises(SpecError, match=r"\.json, \.csv, \.xlsx or \.html"):
        save(result_of(), tmp_path / "plan.txt")
    assert not list(tmp_path.iterdir())


def test_no_name_becomes_a_formula(tmp_path):
    """A workbook marks the cell as text; a CSV file can only put an apostrophe first."""
    save(result_of(), tmp_path / "plan.xlsx")
    cell = load_workbook(tmp_path / "plan.xlsx")["Plan"]["D2"]
    assert (cell.value, cell.data_type) == ("=Säge", "s")
    save(result_of(), tmp_path / "plan.csv")
    first = next(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert (first["job"], first["machine"]) == ("'+1", "'=Säge")


@pytest.mark.parametrize("name", ["=A", "-1", "@x", "'q", "'=A", " a", "007", "1-2", "1E5", "Mar1"])
def test_names_that_a_spreadsheet_would_rewrite_are_protected(name):
    """And they come back as they were."""
    assert protect_name(name) == f"'{name}"
    assert restore_name(protect_name(name)) == name


@pytest.mark.parametrize("name", ["Anneal[1]", "4711", "Marker", "A-1", ""])
def test_other_names_are_left_alone(name):
    """A plain order number survives being read as a number."""
    assert protect_name(name) == name
