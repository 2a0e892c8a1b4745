"""Green Button feeds: units, flows, meters, and the links between entries."""

import re

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, loads, plant_with, sampled

MIDNIGHT = 1772409600
"""2026-03-02 in UTC."""
TWO_HOURS = between("2026-03-02 00:00", "2026-03-02 02:00")
HOST = "https://utility.example/espi/1_1/resource/"


def entry(content, own="", related=(), more=""):
    links = [("self", own)] * bool(own) + [("related", each) for each in related]
    listed = "".join(f'<link rel="{rel}" href="{href}"/>' for rel, href in links)
    return f"<entry>{listed}{more}<content>{content}</content></entry>"


def reading_type(**fields):
    listed = "".join(f"<{k}>{v}</{k}>" for k, v in ({"uom": 72} | fields).items())
    return f"<ReadingType>{listed}</ReadingType>"


def block(values, seconds=3600, start=MIDNIGHT):
    readings = "".join(
        f"<IntervalReading><cost>777</cost><timePeriod><duration>{seconds}</duration>"
        f"<start>{start + n * seconds}</start></timePeriod><value>{value}</value></IntervalReading>"
        for n, value in enumerate(values)
    )
    return f"<IntervalBlock>{readings}</IntervalBlock>"


def channel(number, values, seconds=3600, point=1, **fields):
    """The entries of a meter reading, of its type and of its block."""
    own, kind = f"UsagePoint/{point}/MeterReading/{number}", f"ReadingType/{number}"
    return [
        entry("<MeterReading/>", own, [f"{own}/IntervalBlock", kind]),
        entry(reading_type(**fields), kind),
        entry(block(values, seconds), f"{own}/IntervalBlock/1"),
    ]


def usage_point(number, title, service=0):
    content = f"<UsagePoint><ServiceCategory><kind>{service}</kind></ServiceCategory></UsagePoint>"
    return [entry(content, f"UsagePoint/{number}", more=f"<title>{title}</title>")]


def feed(*groups):
    entries = "".join(each for group in groups for each in group)
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'


def read(content, clauses="", every=1.0):
    return loads(content, clauses, TWO_HOURS, every)


def plant(content, line):
    return plant_with(content, f"{TWO_HOURS}\nsite {{ {line} }}")


DELIVERED = channel(1, [4000, 5000], flowDirection=1)
RECEIVED = channel(2, [1, 2], flowDirection=19, powerOfTenMultiplier=3)


@pytest.mark.parametrize("clause", ["", "in Wh", "in kWh", "in kW"])
@pytest.mark.parametrize(("power", "value"), [(-3, 2_000_000), (0, 2000), (1, 200), (3, 2)])
def test_the_unit_and_multiplier_of_the_file_hold(power, value, clause):
    content = feed(channel(1, [value] * 4, 1800, powerOfTenMultiplier=power))
    assert read(content, clause) == [4, 4]


def test_watts_are_not_divided_by_the_interval():
    assert read(feed(channel(1, [2000] * 4, 1800, uom=38))) == [2, 2]


def test_a_file_without_a_unit_takes_that_of_the_spec():
    content = feed(channel(1, [4000, 5000], uom=0, powerOfTenMultiplier=-3))
    assert read(content, "in kWh") == [4, 5]
    with pytest.raises(SpecError, match="in which unit"):
        read(content)


@pytest.mark.parametrize(
    "other",
    [
        RECEIVED,
        channel(2, [9, 9], flowDirection=4),
        channel(2, [9, 9], flowDirection=1, uom=73),
        channel(2, [9, 9], flowDirection=1, uom=38),
        channel(2, [9, 9], flowDirection=1, commodity=7),
        channel(2, [9, 9], flowDirection=1, accumulationBehaviour=1),
        channel(2, [9], 7200, flowDirection=1),
        channel(2, [9], 86400, flowDirection=1),
        usage_point(2, "Gas", service=1) + channel(2, [9, 9], point=2),
    ],
    ids=["export", "net", "reactive", "demand", "gas in Wh", "dial", "coarser", "day", "gas meter"],
)
def test_the_load_is_the_energy_delivered(other):
    main = usage_point(1, "Works") + DELIVERED
    assert read(feed(other, main)) == read(feed(main, other)) == [4, 5]


def test_net_serves_where_nothing_is_delivered():
    assert read(feed(channel(1, [4000, 5000], flowDirection=4), RECEIVED)) == [4, 5]


def test_solar_is_what_is_received():
    site = plant(feed(DELIVERED, RECEIVED), 'solar from "meter"').site
    assert sampled(site.solar, 1) == [1, 2]


def test_export_is_a_load_only_by_name():
    with pytest.raises(SpecError, match="no import here"):
        read(feed(RECEIVED))
    assert read(feed(RECEIVED), 'where "flow" = "export"') == [1, 2]


def test_several_meters_are_never_chosen_from():
    """Not even where one has the better kind of reading."""
    second = channel(2, [7000, 8000], point=2, flowDirection=4)
    content = feed(usage_point(1, "Works"), usage_point(2, "Office"), DELIVERED, second)
    with pytest.raises(SpecError, match='several meters that could be meant: "Works", "Office"'):
        read(content)
    assert read(content, 'where "meter" = "Office"') == [7, 8]
    lines = 'base from "m" where "meter" = "Works"\nbase from "m" where "meter" = "Office"'
    assert sampled(plant(content, lines).site.base, 1) == pytest.approx([11, 13])


def test_links_count_before_the_order():
    """The types come last and the other way round, and only some links have the host."""
    (one, one_type, one_block), (two, two_type, two_block) = DELIVERED, RECEIVED
    absolute = [each.replace('href="', f'href="{HOST}') for each in (two_type, one_type, one_block)]
    assert read(feed([two, one, two_block], absolute)) == [4, 5]


def test_without_links_a_type_heads_its_blocks():
    def unlinked(*groups):
        return re.sub("<link [^>]*>", "", feed(*groups))

    assert read(unlinked(RECEIVED, DELIVERED)) == [4, 5]
    with pytest.raises(SpecError, match="which ReadingType"):
        read(unlinked(DELIVERED[:2], RECEIVED[:2], DELIVERED[2:], RECEIVED[2:]))


def test_prefixes_and_a_summary_change_nothing():
    summary = entry(
        "<UsageSummary><overallConsumptionLastPeriod><powerOfTenMultiplier>6</powerOfTenMultiplier>"
        "<uom>169</uom><value>9</value></overallConsumptionLastPeriod></UsageSummary>"
    )
    prefixed = re.sub("<(/?)", r"<\1ns:", feed([summary], DELIVERED)).replace("xmlns", "xmlns:ns")
    assert read(prefixed) == [4, 5]


def test_blocks_that_overlap():
    def again(value, updated):
        own = "UsagePoint/1/MeterReading/1/IntervalBlock/2"
        return [entry(block([value], start=MIDNIGHT + 3600), own, more=updated)]

    assert read(feed(DELIVERED, DELIVERED[:2], again(5000, ""))) == [4, 5]
    assert read(feed(again(6000, "<updated>2026-03-09T00:00:00Z</updated>"), DELIVERED)) == [4, 6]
    with pytest.raises(SpecError, match="a second value"):
        read(feed(DELIVERED, again(6000, "")))


def test_readings_without_periods_follow_one_another():
    readings = "".join(f"<IntervalReading><value>{v}</value></IntervalReading>" for v in (4, 5))
    content = f"<IntervalBlock><interval><start>{MIDNIGHT}</start></interval>{readings}"
    kind = reading_type(intervalLength=3600, powerOfTenMultiplier=3)
    assert read(feed([entry(kind), entry(content + "</IntervalBlock>")])) == [4, 5]


def test_a_second_s_slip_and_a_reading_without_length():
    late = [entry(reading_type()), entry(block([4000, 5000], start=MIDNIGHT + 1))]
    early = [entry(block([4000], 3599)), entry(block([5000], 3599, MIDNIGHT + 3600))]
    assert read(feed(late)) == read(feed(late[:1], early)) == [4, 5]
    assert read(feed(late, [entry(block([0], 0, MIDNIGHT + 3600))])) == [4, 5]


def test_an_empty_value_is_not_zero():
    with pytest.raises(SpecError, match="no value for 2026-03-02 01:00"):
        read(feed(channel(1, [4000, ""])))


def test_a_dial_is_read_at_the_end_of_each_period():
    dial = block([1000, 5000, 10000], start=MIDNIGHT - 3600)
    content = feed([entry(reading_type(accumulationBehaviour=1)), entry(dial)])
    with pytest.raises(SpecError, match="add `totals`"):
        read(content)
    assert read(content, "totals") == [4, 5]
