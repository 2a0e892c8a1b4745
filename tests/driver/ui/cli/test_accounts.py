"""What `eschedc check` says was read."""

import json

from tests.driver.ui.cli.running import eschedc
from tests.dsl.data.files import workbook

SPEC = """horizon 2026-04-02 to 2026-04-07 in "Europe/London"
holidays "GB", 2026-04-06 to 2026-04-07
machine Saw
jobs from "orders.xlsx" sheet "Open" where "Status" = "Released"
"""
ORDERS = [
    ["job", "duration [min]", "power [kW]", "due", "Status", "Client\u202e"],
    ["A1", 90, 20, "2026-04-02 14:00", "Released", "Acme"],
    ["B2", 30, 10, "2026-04-03 09:00", "Released", "Acme"],
    ["C3", 60, 40, "2026-04-09 09:00", "Closed", "Acme"],
    ["Total", 180],
]


def checked(tmp_path, *options):
    (tmp_path / "plant.esched").write_text(SPEC)
    (tmp_path / "orders.xlsx").write_bytes(workbook(Archive=ORDERS, Open=ORDERS))
    result = eschedc("check", tmp_path / "plant.esched", *options)
    assert (result.exit_code, result.stderr) == (0, "")
    return result.stdout


def test_an_order_list_in_json(tmp_path):
    """1.5 h at 20 kW and 0.5 h at 10 kW are 35 kWh."""
    (entry,) = json.loads(checked(tmp_path, "--json"))["files"]
    assert (entry["sheets"], entry["sheets_ignored"]) == (["Open"], ["Archive"])
    assert (entry["rows_used"], entry["zone"]) == (2, "Europe/London")
    assert [(each["reason"], each["first"]) for each in entry["rows_passed_over"]] == [
        ("a total", ['row 5 of sheet "Open"']),
        ('"Closed" under "Status"', ['row 4 of sheet "Open"']),
    ]
    assert entry["columns_used"][1] == {
        "header": "duration [min]",
        "role": "duration",
        "unit": "min",
    }
    assert entry["columns_ignored"] == ["Client\u202e"]
    assert entry["period"] == {"from": "2026-04-02 14:00", "to": "2026-04-03 09:00"}
    assert [(each["value"], each["unit"]) for each in entry["totals"]] == [
        (2, ""),
        (120, "min"),
        (35, "kWh"),
    ]


def test_the_terminal_says_the_same(tmp_path):
    text = checked(tmp_path)
    for fact in ('"Open"; not read: "Archive"', "1 row: a total", "35 kWh", "Client\\u202e"):
        assert fact in text


def test_the_holidays_that_are_taken(tmp_path):
    """Easter Monday is no holiday in all of Britain, so only the spec's own date makes it one."""
    days = json.loads(checked(tmp_path, "--json"))["holidays"]
    inside = [(day["date"], day["name"]) for day in days if day["in_horizon"]]
    assert inside == [("2026-04-03", "Good Friday"), ("2026-04-06", "")]
    assert "2026-12-25" in checked(tmp_path)


def test_a_plan_s_table_has_an_account_too(tmp_path):
    (plan := tmp_path / "plan.csv").write_text("job,start,who\nA1,0,x\nB2,2,y\nTotal,,\n")
    entry = json.loads(checked(tmp_path, plan, "--json"))["files"][-1]
    assert (entry["rows_used"], entry["columns_ignored"]) == (2, ["who"])
    assert entry["rows_passed_over"][0]["first"] == ["row 4"]
