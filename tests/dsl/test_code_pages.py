"""Names in any code page come out right, or the reader is told."""

import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import load_plant
from tests.dsl.data.files import plant_with

NAMES = [
    ("cp1250", "Europe/Warsaw", "Piła"),
    ("cp1250", "Europe/Zagreb", "Peć"),
    ("cp1251", "Europe/Sofia", "Сушилня"),
    ("cp1253", "Europe/Athens", "Φούρνος"),
    ("cp1254", "Europe/Istanbul", "Fırın"),
    ("cp1255", "Asia/Jerusalem", "תנור"),
    ("cp1257", "Europe/Vilnius", "Pjūklas"),
    ("cp932", "Asia/Tokyo", "乾燥炉"),
    ("gbk", "Asia/Shanghai", "干燥窑"),
    ("cp949", "Asia/Seoul", "건조기"),
    ("big5", "Asia/Taipei", "乾燥窯"),
]
each_page = pytest.mark.parametrize(("page", "zone", "name"), NAMES)


def read(name, page, zone="UTC", machine="M", clauses=""):
    spec = f'horizon 2026-05-11 to 2026-05-12 in "{zone}"\nmachine "{machine}"\njobs from "o" '
    plant = plant_with(f"job,duration\n{name},1 h\n".encode(page), spec + clauses)
    return plant.jobs[0].name, ["encoding" in each.message for each in plant.warnings]


@each_page
def test_a_name_that_the_spec_has_too_settles_the_code_page(page, zone, name):
    assert read(name, page, machine=name) == (name, [])


@each_page
def test_the_zone_gives_a_guess_that_is_said_to_be_one(page, zone, name):
    assert read(name, page, zone) == (name, [True])


@each_page
def test_the_clause_needs_no_guess(page, zone, name):
    assert read(name, page, clauses=f'encoding "{page}"') == (name, [])


@pytest.mark.parametrize("name", ["Größe 5 €", "Pièce n°2", "Operações", "Kværn Ø20", "Cañón m³"])
def test_western_names_need_no_word(name):
    assert read(name, "cp1252") == (name, [])


@pytest.mark.parametrize(
    ("name", "page"),
    [("Säge", "cp850"), ("Kühler", "mac_roman"), ("Řezání", "cp1250"), ("Пила", "koi8_r")],
)
def test_others_are_never_taken_for_western_in_silence(name, page):
    assert read(name, page)[1] == [True]


def test_an_export_that_has_changed_to_utf8_is_not_garbled_by_the_old_clause():
    assert read("Пила", "utf-8", clauses='encoding "cp1251"') == ("Пила", [])


def test_bytes_that_the_stated_code_page_lacks_are_an_error():
    with pytest.raises(SpecError, match=r"o:2:1: .*not valid cp1252"):
        read("Kühler", "cp850", clauses='encoding "windows-1252"')


def test_a_spec_in_a_code_page_is_read_with_a_warning(tmp_path):
    spec = tmp_path / "plant.esched"
    spec.write_bytes('horizon 8 h\nmachine "Сушилка"  # главная печь цеха\n'.encode("cp1251"))
    plant = load_plant(spec)
    assert plant.machines[0].name == "Сушилка"
    assert "save it as UTF-8" in plant.warnings[0].hint
