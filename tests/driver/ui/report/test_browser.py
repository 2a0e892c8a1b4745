"""The pages in headless Chromium. Each test also fails on a console message or a request."""

import os
from dataclasses import replace

import pytest

from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan
from esched.dsl.simulation.simulate import simulate
from esched.studies.outcomes import Scenario
from esched.ui.report.pages import compare_page, pareto_page, plan_page, simulation_page
from tests.driver.ui.report import samples

pytestmark = pytest.mark.browser

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
WHOLE = "Sat 28 Mar 22:00 to Sun 29 Mar 11:00"


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = [*FLAGS, "--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else FLAGS
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def visit(browser, tmp_path):
    """The reader sits in another time zone than the plant."""
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, timezone_id="Asia/Tokyo")
    page.set_default_timeout(120_000)
    path, trouble = tmp_path / "report.html", []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: trouble.append(str(happening)))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def opened(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert trouble == []


@pytest.fixture
def shop(visit):
    return visit(plan_page(samples.shop_result()))


def drawn(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page


def view(page):
    return drawn(page).inner_text("#view")


def tip(page):
    return " ".join(page.inner_text("#tip").split())


def pixel(page, hours):
    """Where an instant lies on the screen, in the panels under the Gantt chart."""
    box = page.locator("#timeline").bounding_box()
    return box["x"] + page.evaluate("t => timeline.x(t)", hours), box["y"] + 200


def test_names_are_shown_as_text(shop):
    """In the chart, the tip and the lists. The page has its own two scripts and no more."""
    assert "<script>" in shop.locator("#timeline text").all_text_contents()
    assert "<script>" in shop.inner_text("#dispatch")
    shop.locator("#timeline .work").last.hover()
    assert samples.HOSTILE in tip(shop)
    assert (shop.locator("script").count(), shop.locator("img").count()) == (2, 0)


def test_every_kind_of_block_is_drawn(shop):
    """Two stages and two plain tasks make four pieces of work."""
    kinds = ("work", "setup", "maintenance", "repair", "rest", "startup", "late", "peak")
    assert [shop.locator(f"#timeline .{kind}").count() for kind in kinds] == [4] + [1] * 7


def test_hover_tells_of_a_task_and_of_an_instant(shop):
    """The job uses 40 + 2 x 10 kWh. At 2.5 h it soaks at 10 kW beside J1's 20 kW."""
    shop.locator("#timeline .work").first.hover()
    assert "End Sun 29 Mar 03:00 Takes 3 h Stage heat 40 kW Energy 60 kWh" in tip(shop)
    shop.mouse.move(*pixel(shop, 2.5))
    assert "Grid import 30 kW Limit on import 70 kW Energy price 10 ct/kWh" in tip(shop)
    shop.mouse.move(0, 0)
    assert not shop.is_visible("#tip")


def test_buttons_and_keys_zoom(shop):
    """Half of 12 h around the middle is from 3 h to 9 h, and a task is then twice as wide."""
    last_stage = shop.locator("#timeline .maintenance")
    width = float(last_stage.get_attribute("width"))
    shop.click("#zoom-in")
    assert view(shop) == "Sun 29 Mar 01:00 to Sun 29 Mar 08:00"
    assert float(last_stage.get_attribute("width")) == pytest.approx(2 * width)
    shop.press("#timeline", "0")
    assert view(shop) == WHOLE


def test_dragging_and_the_wheel_zoom(shop):
    """A bare wheel is left to the page."""
    shop.mouse.move(*pixel(shop, 1))
    shop.mouse.down()
    shop.mouse.move(*pixel(shop, 3))
    shop.mouse.up()
    assert drawn(shop).evaluate("timeline.view") == pytest.approx([1, 3], abs=0.02)
    shop.click("#zoom-all")
    shop.dispatch_event("#timeline", "wheel", {"deltaY": -100})
    assert view(shop) == WHOLE
    shop.mouse.move(*pixel(shop, 6))
    shop.keyboard.down("Control")
    shop.mouse.wheel(0, -100)
    shop.wait_for_selector("#zoom-all:enabled")
    assert view(shop) != WHOLE


def test_the_axis_skips_the_hour_that_the_clocks_skip(shop):
    """01:00 is followed by 03:00."""
    labels = shop.locator("#timeline text").all_text_contents()
    assert labels[labels.index("01:00") + 1] == "03:00"


@pytest.mark.parametrize(("typed", "jobs"), [("J1", ["J1"]), ("j1", ["J10", "J1"]), ("?", [])])
def test_the_filter_narrows_the_chart_and_the_lists(shop, typed, jobs):
    """A whole name finds that job alone, and a part all that hold it."""
    shop.fill("#filter", typed)
    assert drawn(shop).locator("#timeline g:not(.dimmed) > .work").count() == len(jobs)
    assert shop.locator("#dispatch tbody tr:visible td:nth-child(3)").all_inner_texts() == jobs


def test_a_thousand_jobs_are_drawn_and_zooming_draws_only_those_in_view(visit):
    """An eighth of the time holds under a fifth of the 2,000 stages. All lists open for print."""
    page = visit(plan_page(samples.large_result()))
    assert page.locator("#timeline .work").count() == 2000
    for _ in range(3):
        page.press("#timeline", "+")
    assert 0 < drawn(page).locator("#timeline .work").count() < 400
    assert page.locator("details[open]").count() == 0
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details[open]").count() == 40


def test_dark_screens_get_light_text_but_paper_does_not(shop):
    """Nor does paper get the buttons."""

    def brightness():
        colour = shop.evaluate("getComputedStyle(document.body).color")
        return sum(map(int, colour[4:-1].split(","))) / 3

    shop.emulate_media(color_scheme="dark")
    assert brightness() > 200
    shop.emulate_media(media="print")
    assert brightness() < 50
    assert not shop.is_visible("#zoom-in")


def test_a_phone_needs_no_sideways_scrolling(shop):
    """Wide tables scroll inside their own frames."""
    shop.set_viewport_size({"width": 375, "height": 700})
    assert drawn(shop).evaluate("document.documentElement.scrollWidth") == 375


def test_an_empty_plant_has_a_page(visit):
    """It has no machine, no job and no tariff."""
    page = visit(plan_page(samples.result_of(parse_plant("horizon 1 h"), Plan())))
    assert view(page) == "Day 1 00:00 to Day 1 01:00"


def test_a_point_of_a_front_shows_its_schedule(visit):
    """The third plan ends at 4 h and costs 3 EUR."""
    page = visit(pareto_page(samples.stairs_front("makespan", "cost")))
    page.locator(".front .dot").nth(2).click()
    assert tip(page) == "Plan 3 Makespan 4 h Total cost 3.00 EUR"
    assert page.inner_text("#schedule-title") == "Plan 3: 4 h, 3.00 EUR"
    page.locator("#timeline .work").hover()
    assert "Start Day 1 03:00" in tip(page)


def test_three_metrics_get_a_plot_for_each_pair(visit):
    """The peak is the same in all four plans, which leaves its axis no range of its own."""
    front = samples.stairs_front("makespan", "cost", "peak")
    page = visit(pareto_page(replace(front, ideal={"makespan": 1, "cost": 2, "peak": 1})))
    assert page.locator(".front .dot").count() == 3 * 4


def test_a_comparison_plots_the_scenarios_that_have_a_plan(visit):
    """Their horizons may differ."""
    scenarios = [
        Scenario("broken", fault="out of memory"),
        Scenario("early", samples.stairs_results()[0]),
        Scenario(samples.HOSTILE, samples.shop_result()),
    ]
    page = visit(compare_page(scenarios))
    assert (page.locator(".bar").count(), page.locator("#durations .line").count()) == (2, 2)
    assert "out of memory" in page.inner_text("main")
    page.locator("button[data-pick]").last.click()
    assert page.inner_text("#schedule-title") == f"Schedule: {samples.HOSTILE}"
    assert view(page) == WHOLE


def test_a_simulation_plots_its_spreads_and_risks(visit):
    """J1 is late whenever its machine fails, which has a chance of 1 - exp(-1/4), about 22 %."""
    result = samples.shop_result()
    simulation = simulate(result.plant, result.plan, samples=2000)
    page = visit(simulation_page(simulation))
    assert page.locator(".histogram svg").count() == 3
    what, chance = page.locator("#risks .bars > :not(div)").all_inner_texts()[:2]
    assert (what, float(chance.split()[0])) == ("J1 is late", pytest.approx(22, abs=3))
