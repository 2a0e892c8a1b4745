"""What the pages say, read without a browser."""

import json
import re
from dataclasses import replace
from html import unescape

from esched.dsl.diagnostics import Span
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan
from esched.result import Conflict, Culprit, Move, Result
from esched.studies.outcomes import Front, Scenario
from esched.ui.report.pages import compare_page, pareto_page, plan_page
from esched.ui.report.wording import moment
from tests.driver.ui.report.samples import (
    HOSTILE,
    contract_result,
    result_of,
    shop_result,
    stairs_results,
)


def text_of(page):
    body = re.sub(r"<(style|script).*?</\1>", "", page, flags=re.S)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def test_the_saving_the_status_and_the_gap_come_first():
    """The 40 EUR are March's demand charge, and a bound of 82.26 under 91.40 leaves 9.14."""
    text = text_of(plan_page(shop_result()))
    order = [
        "Saving 0.00 EUR",
        "Only if the peak holds 40.00 EUR",
        "Status Feasible",
        "Gap 10.00 % At most 9.14 EUR could still be saved",
        "only if 40 kW is never passed in the billing period from 1 Mar to 31 Mar 2026",
        "Late jobs: 1 (30 min in all) in this plan, none in the baseline",
        "Schedule",
    ]
    places = [text.index(part) for part in [*order, "The bill", "Dispatch lists"]]
    assert places == sorted(places)
    assert "Demand, 2026-03, in full 120.00 80.00 40.00" in text


def test_a_plan_that_costs_more_is_not_called_a_saving():
    """Against a baseline of 2 EUR, a plan of 10 EUR costs 8 more."""
    fast, *_, cheap = stairs_results()
    assert "Extra cost 8.00 EUR" in text_of(plan_page(replace(fast, baseline=cheap.audit)))


def test_a_dispatch_list_follows_the_plant_s_clock():
    """Three hours from 23:00 end at 03:00 on the night that the clocks go forward."""
    text = text_of(plan_page(shop_result()))
    assert "Sat 28 Mar 22:30 Sat 28 Mar 23:00 Set up" in text
    assert "Sat 28 Mar 23:00 Sun 29 Mar 03:00 <script> family b" in text
    assert "allows for repairs of 30 min; due Sun 29 Mar 03:00; late by 30 min" in text


def test_a_horizon_of_years_names_the_year():
    """New Year's Day comes twice in it."""
    horizon = parse_plant("horizon 2026-01-01 00:00 to 2027-02-01 00:00").horizon
    assert moment(365 * 24, horizon) == "1 Jan 2027 00:00"


def test_the_power_panel_holds_the_import_the_limit_and_the_billed_peak():
    """The peak of 40 kW is set by the heating, one hour in."""
    power = data_of(plan_page(shop_result()))["plan"]["panels"][0]
    curves = {curve["name"]: curve for curve in power["curves"]}
    assert curves["Grid import"]["values"] == [0, 40, 30, 0, 4, 10, 0]
    assert curves["Limit on import"]["values"] == [None, 70, None]
    assert [(peak["power"], peak["at"]) for peak in power["peaks"]] == [(40, 1)]


def test_a_page_refers_to_nothing_outside_itself():
    """The one address in it names the SVG standard, and is never fetched."""
    page = plan_page(shop_result())
    assert set(re.findall(r"https?://[^\"]*", page)) == {"http://www.w3.org/2000/svg"}
    assert HOSTILE not in page


def test_an_infeasible_result_lists_its_conflict():
    """With the source line and the remedy."""
    plant = parse_plant("horizon 2 h\nmachine M\njob J { takes 1 h; deadline 30 min }", name="a")
    culprit = Culprit(Span("a", 3, 20), "J ends by 30 min", "a deadline 30 min later")
    text = text_of(plan_page(Result(plant, "infeasible", "", conflict=Conflict((culprit,), True))))
    assert "J ends by 30 min a:3:20 job J { takes 1 h; deadline 30 min }" in text
    assert "Would help: a deadline 30 min later" in text


def test_a_time_out_is_not_called_infeasible():
    """Nor is an empty front that has no proof."""
    plant = parse_plant("horizon 2 h")
    for page in (
        plan_page(Result(plant, "unknown", "")),
        pareto_page(Front(plant, ("cost", "bill"))),
    ):
        assert "There may still be one" in text_of(page)
        assert "Infeasible" not in text_of(page)


def test_a_replanning_lists_its_moves():
    """One task moved by an hour, and one was dropped."""
    moves = (
        Move("J10", None, "Oven", 9.0, "Oven", 10.0),
        Move("Gone", None, "Oven", 0, None, None),
    )
    page = plan_page(replace(shop_result(), moves=moves))
    assert "J10 Oven Sun 29 Mar 08:00 Oven Sun 29 Mar 09:00" in text_of(page)
    assert "Gone Oven Sat 28 Mar 22:00 Left out" in text_of(page)
    assert [task["moved"] for task in data_of(page)["plan"]["tasks"]] == [False, False, True]


def test_jobs_left_out_are_listed_with_their_worth():
    """Nothing is made, so the cost is that worth."""
    plant = parse_plant("horizon 2 h; machine M; job J { takes 1 h; optional worth 7 EUR }")
    assert "Job Worth J 7.00 EUR" in text_of(plan_page(result_of(plant, Plan())))


def test_costs_in_different_currencies_are_not_ranked():
    """10 EUR and 10 USD are only listed."""
    euros = stairs_results()[0]
    dollars = replace(euros, plant=euros.plant.model_copy(update={"currency": "USD"}))
    text = text_of(compare_page([Scenario("a", euros), Scenario("b", dollars)]))
    assert "10.00 EUR 10.00 USD" in text
    assert "Cheapest" not in text
    assert "vs. first" not in text


def test_a_plan_that_raises_a_peak_is_no_clean_win():
    """Its saving is not green, and the 1,000 EUR stand beside it."""
    page = plan_page(contract_result())
    assert '<b class="">40.00 EUR</b>' in page
    assert '<b class="bad">1,000.00 EUR</b>' in page
    assert HOSTILE not in page and f"The baseline is the plant's own, from {HOSTILE}" in text_of(
        page
    )


def test_a_yearly_peak_and_a_limit_with_a_price_are_drawn():
    """Each demand line is one level, whatever its tiers."""
    power = data_of(plan_page(contract_result()))["plan"]["panels"][0]
    styles = {curve["name"]: curve["style"] for curve in power["curves"]}
    assert styles["Limit on import, passable at 0.1 EUR/kWh"] != styles["Limit on import"]
    peaks = [(peak["power"], peak["start"], peak["end"]) for peak in power["peaks"]]
    assert peaks == [(200, 0, 4), (300, 0, 4)]


def test_scenarios_differ_in_two_parts():
    """The second costs 960 EUR less: 1,000 less for the month's peak, and 40 more today."""
    together, apart = contract_result(), contract_result(swapped=True)
    text = text_of(compare_page([Scenario("together", together), Scenario("apart", apart)]))
    assert "Settled difference -40.00 EUR" in text and "Unsettled difference 1,000.00 EUR" in text
    assert "Settled cost vs. first +40.00 EUR Unsettled vs. first -1,000.00 EUR" in text
    assert "Saving 40.00 EUR -40.00 EUR" in text
    assert "Unsettled saving -1,000.00 EUR +1,000.00 EUR" in text
