"""Paths as they are pasted from Windows, on any system."""

import os
from pathlib import Path, PureWindowsPath

import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import load_plant, parse_plant
from tests.dsl.specs import DAY


def path_asked_for(line):
    """No file is opened."""
    asked = []

    def reader(path):
        if path == Path("plant.esched"):
            return f"{DAY}machine M; job J {{ takes 1 h }}; {line}".encode()
        asked.append(path)
        raise FileNotFoundError

    with pytest.raises(SpecError) as caught:
        load_plant(Path("plant.esched"), reader=reader)
    return str(PureWindowsPath(str(asked[0]))), caught.value.diagnostics[0].hint


@pytest.mark.parametrize("line", ["jobs from {}", "tariff from {}", "site {{ base from {} }}"])
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"\\server\share\p.csv"', r"\\server\share\p.csv"),
        (r'"\\\\server\\share\\p.csv"', r"\\server\share\p.csv"),
        (r'"//server/share/p.csv"', r"\\server\share\p.csv"),
        (r'"\\?\C:\new\table.csv"', r"\\?\C:\new\table.csv"),
        (r'"C:\new\table.csv"', r"C:\new\table.csv"),
        (r'"C:\\new\\table.csv"', r"C:\new\table.csv"),
        (r'"\\data\\p.csv"', r"\data\p.csv"),
        (r'"\\p.csv"', r"\p.csv"),
    ],
)
def test_a_path_may_be_pasted_or_have_its_backslashes_doubled(line, written, meant):
    assert path_asked_for(line.format(written))[0] == meant


def test_a_name_is_no_path():
    assert parse_plant(DAY + r'machine "\\a\b"; job J { takes 1 h }').machines[0].name == r"\a\b"


@pytest.mark.skipif(os.name == "nt", reason="Windows has them")
@pytest.mark.parametrize("written", [r"C:\new\table.csv", r"\\server\share\p.csv"])
def test_other_systems_say_that_they_have_no_drives(written):
    assert "only Windows has drives" in path_asked_for(f'jobs from "{written}"')[1]
