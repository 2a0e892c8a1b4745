"""Order lists as ERPs print them and planners dress them: no work is lost, and none is made up."""

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import plant_with, workbook

SHOP = 'horizon 2026-05-11 to 2026-05-13 in "Europe/Vienna"\nmachine Saw\nmachine Kiln\n'
HEADER = "job,machine,duration [min],power [kW]\n"
SAW, KILN = "A1,Saw,90,20\nC3,Saw,60,40\n", "B2,Kiln,120,150\n"


def read(content, clauses="", more=""):
    return plant_with(content, f'{SHOP}{more}\njobs from "orders" {clauses}')


def names(plant):
    return [job.name for job in plant.jobs]


def doubts(plant):
    return "\n".join(f"{each.message}; {each.hint}" for each in plant.warnings)


def stages(plant):
    return [job.operations[0].ways[0].stages[0] for job in plant.jobs]


@pytest.mark.parametrize(
    "rows",
    [
        f"{SAW}{KILN}Grand Total,,270,210\n",
        f"{SAW}{KILN}Gesamtergebnis,,270,\n",
        f"{SAW}{KILN}Итого:,,270,\n",
        f"{SAW}{KILN}合计,,270,210\n",
        f"{SAW}{KILN},,270,210\n",
        f"{SAW}{KILN}3,Total,270,\n",
        f"{SAW}{KILN}Total (3 orders),,,\n",
        f"Total,,270,210\n{SAW}{KILN}",
        f"{SAW}Saw Total,,150,60\n{KILN}Kiln Total,,120,150\nGrand Total,,270,210\n",
        f"{SAW}Summe,Saw,150,60\n{KILN}Summe,Kiln,120,150\n",
        f"{SAW}*,,150,\n{KILN}*,,120,\n**,,270,\n",
        f"{SAW}{KILN}\nPage 1 of 1\n",
        f"{SAW}Seite 1\n{HEADER}{KILN}Printed 11.05.2026,,,Page 2\n",
        f"{SAW}{KILN}3 records\n",
    ],
    ids=range(14),
)
def test_totals_that_add_up_and_what_a_printout_adds_need_no_word(rows):
    plant = read(HEADER + rows)
    assert (names(plant), doubts(plant)) == (["A1", "C3", "B2"], "")


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (f"{SAW}{KILN}Kaikki,,270,\n", "sum of other rows"),
        (f"{SAW}Saw,,150,60\n{KILN}Kiln,,120,150\n", "sum of other rows"),
        (f"Saw,,150,60\n{SAW}Kiln,,120,150\n{KILN}", "sum of other rows"),
        (f"{SAW},Saw,150,\n{KILN},Kiln,120,\n", "sum of other rows"),
        (f"{SAW}{KILN}Total,,330,\n", "rows may be missing"),
        (f"{SAW}{KILN}\nAcme Works\n", "taken for a footer"),
    ],
    ids=range(6),
)
def test_a_row_that_is_left_out_on_weaker_signs_gets_a_warning(rows, doubt):
    plant = read(HEADER + rows)
    assert names(plant) == ["A1", "C3", "B2"]
    assert doubt in doubts(plant)


@pytest.mark.parametrize(
    "rows",
    [
        "J1,Saw,60,10\nJ2,Saw,120,20\nJ3,Saw,180,30\n",
        "Frame,Saw,60,10\nDoor,Saw,120,20\nLid,Kiln,180,30\n",
        "J1,Saw,60,10\nJ2,Saw,120,20\nJ3,,180,30\n",
        "J1,Saw,60,10\nTotal Station,Saw,60,20\nResult 7,Kiln,45,30\n",
        "J1,Saw,60,10\nJ2,Saw,60,10\nSpare,Kiln,120,20\n",
    ],
    ids=range(5),
)
def test_orders_that_add_up_by_chance_stay(rows):
    assert len(read(HEADER + rows).jobs) == 3


def test_a_total_in_unknown_words_among_names_without_numbers_is_pointed_out():
    plant = read("job,duration [h],power [kW]\nFrame,1,10\nDoor,2,20\nKaikki,3,30\n")
    assert (len(plant.jobs), "looks like a total" in doubts(plant)) == (3, True)


def test_a_customer_may_be_called_total():
    plant = read("customer,job,duration [h]\nAcme,A1,1\nTotal,B2,3\nAcme,C3,2\n")
    assert (names(plant), doubts(plant)) == (["A1", "B2", "C3"], "")


@pytest.mark.parametrize(
    "rows",
    [f"{SAW}\nB2,Kiln,,150\n", f"A1,Saw,90,20\nKiln\n{KILN}", "A1,Saw,90,20\n,Kiln,90,20\n"],
    ids=["no duration", "a heading", "no name"],
)
def test_an_order_with_a_fault_is_no_footer_and_no_total(rows):
    with pytest.raises(SpecError, match="is empty"):
        read(HEADER + rows)


def test_a_total_is_known_before_rows_are_filtered():
    content = "job,duration [h],Status\nA1,1,Open\nB2,2,Closed\nC3,4,Begun\nTotal,7,\n"
    plant = read(content, 'where "Status" = "open" or "Begun" or "Released"')
    assert (names(plant), doubts(plant)) == (["A1", "C3"], "")
    assert 'did you mean "Begun"' in doubts(read(content, 'where "Status" = "Open" or "Begon"'))
    with pytest.raises(SpecError, match='no row of orders has "Done"'):
        read(content, 'where "Status" = "Done"')


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("duration", "1h30", 90),
        ("duration", "1 h 05", 65),
        ("duration", "1h 30m", 90),
        ("duration", "PT1H30M", 90),
        ("duration", "1.02:30:00", 1590),
        ("duration", "1 d 2:30", 1590),
        ("duration", "1 ч 30 мин", 90),
        ("duration", "1小时30分钟", 90),
        ("duration [mm:ss]", "12:30", 12.5),
        ("duration (min:sec)", "90:00", 90),
        ("duration [mm:ss]", "00:12:30", 12.5),
        ("duration [hh:mm]", "12:30", 750),
        ("duration [hhmm]", "0130", 90),
        ("duration [h:min]", "1:30", 90),
        ("duration [hh.mm]", "1.3", 90),
        ("duration [hh:mm:ss]", "0:01:30", 1.5),
    ],
)
def test_durations(header, cell, minutes):
    (stage,) = stages(read(f"job;{header}\nA;{cell}"))
    assert stage.duration * 60 == pytest.approx(minutes)


def test_a_typed_nine_minutes_that_a_sheet_took_for_hours_is_not_guessed_at():
    with pytest.raises(SpecError, match="hours or minutes"):
        read("job,duration [mm:ss]\nA,09:00:00")


@pytest.mark.parametrize("header", ["duration", "duration [min]"])
def test_a_unit_beside_the_number_counts(header):
    plant = read(f"job,{header},ME,power,ME\nA,90,MIN,500,W\nB,2,Std,2,kW\n")
    assert [(stage.duration, stage.power) for stage in stages(plant)] == [(1.5, 0.5), (2, 2)]


def test_the_unit_of_another_column_does_not_count():
    (stage,) = stages(read("job,duration [min],setup,unit\nA,90,2,H\n"))
    assert stage.duration == 1.5


@pytest.mark.parametrize(
    "none",
    ["31.12.9999", "9999-12-31 23:59:59", "12/31/4712", "99991231", "00.00.0000", "0", "NULL"],
)
def test_an_erp_s_way_to_write_no_date(none):
    plant = read(f"job;duration;deadline\nA;1 h;11.05.2026 14:00\nB;1 h;{none}\n")
    assert [job.deadline for job in plant.jobs] == [14, None]


def test_a_date_and_its_time_in_two_columns():
    content = "job,duration,Finish date,Finish time\nA,1 h,2026-05-11,14:00\nB,1 h,2026-05-11,\n"
    dates_alone = read(content, '{ deadline "Finish date" }')
    assert '`{ deadline "Finish date", "Finish time" }`' in doubts(dates_alone)
    for plant in (
        read(content, '{ deadline "Finish date", "Finish time" }'),
        read(content.replace("Finish", "Deadline")),
    ):
        assert ([job.deadline for job in plant.jobs], doubts(plant)) == ([14, 24], "")


@pytest.mark.parametrize(
    "content",
    [
        "job\tduration [h]\tpower [kW]\nA\t1\t20\nB\t2\t1.500\n",
        "job\tduration [h]\tpower [kW]\tdue\nA\t1\t20\t11.05.2026\nB\t2\t1.375\t\n",
        "job;duration [h];power [kW]\nA;1;20\nB;2;1,500\n",
    ],
)
def test_a_mark_among_whole_numbers_may_group_thousands(content):
    with pytest.raises(SpecError, match="group thousands"):
        read(content)


def test_columns_by_their_places():
    content = "Week 20\nNr,Zeit,Zeit,Art\nA1,10,90,x\nB2,15,30,y\n"
    plant = read(content, 'where column 4 = "x" { job column 1; duration column 3 in min }')
    assert (names(plant), stages(plant)[0].duration) == (["A1"], 1.5)


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("job,duration,Arbeitsplatz\nA,1 h,Saw\n", '{ machine "Arbeitsplatz" }'),
        ("job,duration,Puissance\nA,1 h,20\n", '{ power "Puissance" }'),
        ("job,duration,Liefertermin\nA,1 h,11.05.2026\n", '{ deadline "Liefertermin" }'),
        ("job,duration,Menge\nA,1 h,3\n", '{ count "Menge" }'),
    ],
)
def test_an_unread_column_that_would_change_the_plan(content, column):
    assert column in doubts(read(content))


def test_work_that_would_cost_nothing_is_pointed_out_in_any_language():
    content, tariff = "job,machine,duration,Jauda\nA,Saw,1 h,20\n", "tariff { energy 1 ct/kWh }"
    assert '"Jauda" went unread' in doubts(read(content, more=tariff))
    assert not doubts(read(content, '{ power "Jauda" in kW }', tariff))
    assert not doubts(
        read(content.replace("Saw", "Mill"), "", f"{tariff}\nmachine Mill {{ power 5 kW }}")
    )


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (f"{HEADER}A1,Saw,90,20\nA1,Saw,240,20\n", "the longer saves no power"),
        (f"{HEADER}A1,Saw,90,20\nA1,Saw,90,20\n", "the longer saves no power"),
        ("job,Pos,machine,duration\nA1,10,Saw,1 h\nA1,20,Kiln,2 h\n", 'differ in "Pos"'),
        (f"{HEADER}A1,Saw,90,20\nA1,Saw,240,5\n", None),
        (f"{HEADER}A1,Saw,90,20\nA1,Kiln,240,20\n", None),
    ],
    ids=range(5),
)
def test_rows_that_look_like_more_work_than_like_a_choice(content, why):
    plant = read(content)
    assert len(plant.jobs[0].operations[0].ways) == 2
    assert why in doubts(plant) if why else not doubts(plant)


MONDAY = [["job", "duration [min]"], ["A1", 90]]


def test_named_sheets_may_differ_in_their_columns_and_lack_a_filter_s_value():
    data = workbook(
        Old=[["job", "duration [min]", "state"], ["Z9", 5, "open"]],
        Mon=[["job", "duration [min]", "state"], ["A1", 90, "open"]],
        Tue=[["Week 20"], ["state", "duration [h]", "job", "note"], ["open", 2, "B2"]],
        Wed=[["job", "duration [min]", "state"], ["C3", 5, "done"]],
    )
    plant = read(data, 'sheet "tue", "Mon", "Wed" where "state" = "open"')
    assert (names(plant), [stage.duration for stage in stages(plant)]) == (["B2", "A1"], [2, 1.5])
    assert not doubts(plant)


@pytest.mark.parametrize("other", [[["job", "duration [h]"], ["B2", 2]], [["B2", 120]]])
def test_orders_on_another_sheet_do_not_vanish(other):
    assert '`sheet "Mon", "Tue"`' in doubts(read(workbook(Mon=MONDAY, Tue=other)))


def test_a_sheet_of_notes_is_no_order_list():
    assert not doubts(read(workbook(Mon=MONDAY, Notes=[["Week", "twenty"], ["By", "planning"]])))


def test_an_unknown_machine_is_placed_on_its_sheet():
    data = workbook(Mon=MONDAY, Tue=[["job", "duration [h]", "machine"], ["B2", 2, "Sav"]])
    with pytest.raises(SpecError, match=r'row 2 of sheet "Tue": .*Sav'):
        read(data, 'sheet "Mon", "Tue"')


@pytest.mark.parametrize(
    "content",
    [
        "--------------\n|job|duration|\n|------------|\n|A1 |  90 min|\n--------------\n",
        "+-----+----------+\n| job | duration |\n+=====+==========+\n| A1  | 90 min   |\n",
        "| job | duration |\n|:----|---------:|\n| A1 | 90 min |\n",
        "┌───┬────────┐\n│job│duration│\n├───┼────────┤\n│A1 │90 min  │\n└───┴────────┘\n",
        "job\tduration\n---\t--------\nA1\t90 min\n",
    ],
    ids=range(5),
)
def test_ruled_lines(content):
    plant = read(content)
    assert (names(plant), stages(plant)[0].duration) == (["A1"], 1.5)


@pytest.mark.parametrize("name", ["Total Energies pump", "Sum 42", "Getriebe gesamt", "1002*"])
def test_an_order_on_its_own_machine_stays_whatever_it_is_called(name):
    plant = read(f"{HEADER}{SAW}{name},Saw,150,12\n{KILN}")
    assert names(plant) == ["A1", "C3", name, "B2"]


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}{SAW}Week 10,,150,\n{KILN}Week 11,,120,\nTotal,,270,\n",
        f"{HEADER}Confirmed (2),,150,\n{SAW}Draft (1),,120,\n{KILN}",
        f"{HEADER},Saw,150,\n{SAW},Kiln,120,\n{KILN}",
        "job,duration [h]\nSaw,3\nA1,1\nC3,2\nKiln,4\nB2,4\nGrand Total,7\n",
    ],
    ids=range(4),
)
def test_subtotals_are_known_by_adding_up_throughout(content):
    plant = read(content)
    (warning,) = plant.warnings
    assert (names(plant), "sum of other rows" in warning.message) == (["A1", "C3", "B2"], True)


@pytest.mark.parametrize(
    "content",
    [
        "job,duration [h]\nA1,0.33\nC3,0.33\nB2,0.33\nTotal,1.00\n",
        "job,count,duration [h]\nA1,1,1\nC3,1,2\nB2,2,4\nTotal,,11\n",
        "job,duration [h]\nA1,1\nC3,2\nB2,6\nAverage,3\n",
    ],
    ids=["rounded", "of copies", "a mean"],
)
def test_sound_totals_that_are_no_plain_sums(content):
    assert not doubts(read(content))


@pytest.mark.parametrize(
    ("content", "clauses", "doubt"),
    [
        (f"{HEADER}{SAW}Total,,150,\nCapacity,,2400,\n", "", "below the list's total"),
        ("job,duration [h]\nA,1\nB,2\nTotal,3\nMax,2\n", "", "below the list's total"),
        ("job,operation,duration,S\nA,1,1 h,x\nA,2,1 h,\n", 'where "S" = "x"', "for an empty cell"),
        ("job,duration,release\nA,1 h,26/05/11\nB,1 h,26/05/12\n", "", "years away"),
        ("job,duration [min],setup,unit\nA,90,2,H\n", "", "if it gives the unit of `duration`"),
    ],
    ids=range(5),
)
def test_further_doubts(content, clauses, doubt):
    assert doubt in doubts(read(content, clauses))


def test_a_list_without_a_header_keeps_its_first_order():
    plant = read("Week 20\nA1,Saw,1\nB2,Kiln,2\n", "{ job column 1; duration column 3 in h }")
    assert names(plant) == ["A1", "B2"]


def test_a_job_may_be_named_in_its_first_row_alone():
    content = "job,operation,duration,S\nA,10,1 h,x\n,20,2 h,\nB,10,4 h,y\n,20,8 h,\n"
    (job,) = read(content, 'where "S" = "x"').jobs
    assert [task.ways[0].stages[0].duration for task in job.operations] == [1, 2]
    with pytest.raises(SpecError, match='"job" is empty'):
        read("job,operation,duration\nA,10,1 h\n,20,2 h\n,10,4 h\n")


def test_a_unit_column_that_is_named_after_the_duration_wins_over_in():
    content = "job;Run Time;Setup;Run Time Unit\nA;90;5;MIN\nB;1;5;H\n"
    plant = read(content, '{ duration "Run Time" in min }')
    assert [stage.duration for stage in stages(plant)] == [1.5, 1]


@pytest.mark.parametrize("unit", ["1/100 h", "Ind.min", "pcs/h", "h/100 pcs"])
def test_a_header_s_unit_is_not_read_in_part(unit):
    with pytest.raises(SpecError, match="needs a duration"):
        read(f"job,duration [{unit}]\nA,150\n")


@pytest.mark.parametrize("cell", ["05.03.2926", "260511"])
def test_a_slip_in_a_date_is_not_taken_for_none(cell):
    with pytest.raises(SpecError, match="is no date"):
        read(f"job,duration,deadline\nA,1 h,{cell}\n")


def test_headers_that_only_look_like_a_field_s_need_no_word():
    assert not doubts(read("job,duration,Cost,Country,Owner,Line\nA,1 h,5,AT,Acme,2\n"))


def test_a_label_with_a_number_of_its_own_is_not_dropped_in_silence():
    assert "sum of other rows" in doubts(read(f"{HEADER}{SAW}Sum 41,,150,\n{KILN}"))
