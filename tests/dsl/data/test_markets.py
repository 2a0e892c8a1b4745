"""The layout of each known market, with made-up prices, mostly across a change of the clocks."""

import json

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, loads, price_plant, prices

SPRING = between("2026-03-29 00:00", "2026-03-29 02:00")
"""01:00 to 04:00 in Berlin, where 02:00 is skipped."""
AUTUMN = between("2026-10-24 23:00", "2026-10-25 03:00")
"""01:00 to 04:00 in Berlin, where 02:00 comes twice."""
OLD_HEADER = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT"\n'


def old_entsoe(day, rows):
    lines = (f'"{day} {h:02}:00 - {day} {h + 1:02}:00","{price}","EUR"\n' for h, price in rows)
    return OLD_HEADER + "".join(lines)


def test_entsoe_old_csv():
    """The empty row for the skipped hour is dropped; the repeated hour is summer time first."""
    assert prices(old_entsoe("29.03.2026", [(1, 1), (2, ""), (3, 2)]), "", SPRING) == [1, 2]
    autumn = [(1, 1), (2, 2), (2, 3), (3, 4)]
    assert prices(old_entsoe("25.10.2026", autumn), "", AUTUMN) == [1, 2, 3, 4]
    assert prices(old_entsoe("25.10.2026", autumn[::-1]), "", AUTUMN) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("content", "horizon", "complaint"),
    [
        (old_entsoe("29.03.2026", [(1, "-"), (3, "-")]), SPRING, "row 2: .* holds `-`"),
        (old_entsoe("29.03.2026", [(1, 1), (2, 5), (3, 2)]), SPRING, "daylight saving skips"),
        (old_entsoe("25.10.2026", [(1, 1), (2, 2), (3, 4)]), AUTUMN, "for 2026-10-25 01:00"),
    ],
    ids=["unpublished", "a price in the skipped hour", "the repeated hour only once"],
)
def test_what_entsoe_has_not_priced_is_an_error(content, horizon, complaint):
    """No hour borrows its neighbour's price."""
    with pytest.raises(SpecError, match=complaint):
        prices(content, "", horizon)


def test_entsoe_new_csv():
    """The header's clock holds in Helsinki too; the day-ahead price of sequence 1 is taken."""
    content = """
        "MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"
        "29/03/2026 01:00:00 - 29/03/2026 01:30:00 (CET)","BZN|EE","Sequence 1","1.00","8.00"
        "29/03/2026 01:00:00 - 29/03/2026 01:30:00 (CET)","BZN|EE","Sequence 2","7.00",""
        "29/03/2026 01:30:00 (CET) - 29/03/2026 03:00:00 (CEST)","BZN|EE","Sequence 1","2.00",""
        "29/03/2026 03:00:00 (CEST) - 29/03/2026 04:00:00","BZN|EE","Sequence 1","0.00",""
    """
    horizon = between("2026-03-29 02:00", "2026-03-29 05:00", "Europe/Helsinki")
    assert prices(content, "", horizon, every=0.5) == [1, 2, 0, 0]


def time_series(start, end, resolution, points, curve="A03", sequence=1, contract="A01"):
    listed = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in points.items()
    )
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return f"""<TimeSeries><contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>
        <currency_Unit.name>EUR</currency_Unit.name><curveType>{curve}</curveType>
        <price_Measure_Unit.name>MWH</price_Measure_Unit.name><{tag}>{sequence}</{tag}>
        <Period><timeInterval><start>2026-03-02T{start}Z</start><end>2026-03-02T{end}Z</end>
        </timeInterval><resolution>{resolution}</resolution>{listed}</Period></TimeSeries>"""


def test_entsoe_xml():
    """Omitted positions repeat, each period has its resolution, and other auctions are skipped."""
    horizon = between("2026-03-02 00:00", "2026-03-02 03:00")
    body = (
        time_series("00:00", "02:00", "PT15M", {1: 70}, sequence=2)
        + time_series("00:00", "02:00", "PT60M", {1: 1})
        + time_series("00:00", "02:00", "PT60M", {1: 90}, contract="A07")
        + time_series("02:00", "03:00", "PT15M", {1: 2, 3: -3.5})
    )
    document = f'<Publication_MarketDocument xmlns="urn:x:7:3">{body}</Publication_MarketDocument>'
    assert prices(document, "", horizon, every=0.5) == [1, 1, 1, 1, 2, -3.5]
    with pytest.raises(SpecError, match="no price for 2026-03-02 01:00"):
        prices(document.replace("A03", "A01"), "", horizon)


SMARD = "Datum von;Datum bis;Nord [€/MWh] Originalauflösungen;Süd [€/MWh] Originalauflösungen\n"


def test_smard_in_spring():
    """German clock time whatever the horizon's zone, grouped thousands, and a wrong end."""
    rows = "29.03.2026 01:00;28.03.2026 02:00;1.022,27;-\n29.03.2026 03:00;29.03.2026 04:00;5,10;-"
    assert prices(SMARD + rows, 'column "Nord"', SPRING) == [1022.27, 5.1]


def test_smard_dashes_hold_only_in_an_hourly_column():
    """`Nord` is hourly. `Süd` has quarter-hours, so its dashes in the second hour are missing."""
    cells = ["1,5;2,0", "-;3,0", "-;4,0", "-;5,0", "6,5;7,0", "-;-", "-;-", "-;-"]
    times = [f"02.03.2026 0{quarter // 4}:{quarter % 4 * 15:02}" for quarter in range(9)]
    content = SMARD + "\n".join(f"{times[n]};{times[n + 1]};{cells[n]}" for n in range(8))
    horizon = between("2026-03-02 00:00", "2026-03-02 02:00", "Europe/Berlin")
    assert prices(content, 'column "Nord"', horizon, every=0.5) == [1.5, 1.5, 6.5, 6.5]
    with pytest.raises(SpecError, match="no price for 2026-03-02 01:15"):
        prices(content, 'column "Süd"', horizon)


@pytest.mark.parametrize("key", ["multiAreaEntries", "multiIndexEntries"])
def test_nord_pool(key):
    """The currency is stated and the MWh are not. Block averages are no prices."""
    hours = [
        {"deliveryStart": f"2026-03-29T0{h}:00:00Z", "deliveryEnd": f"2026-03-29T0{h + 1}:00:00Z"}
        for h in range(2)
    ]
    document = {
        "updatedAt": "2026-03-28T12:00:00.1234567Z",
        "version": 2,
        key: [hour | {"entryPerArea": {"NO2": n + 1}} for n, hour in enumerate(hours)],
        "blockPriceAggregates": [hours[0] | {"averagePricePerArea": {"NO2": {"average": 9}}}] * 3,
        "currency": "NOK",
    }
    assert prices(json.dumps(document), "", SPRING) == [1, 2]
    assert price_plant(json.dumps(document), "", SPRING).currency == "NOK"


def test_awattar():
    """Milliseconds since 1970; 1774742400 s is midnight UTC on 29 March 2026."""
    edges = [1000 * (1774742400 + 3600 * hour) for hour in range(3)]
    data = [
        {"start_timestamp": a, "end_timestamp": b, "marketprice": price, "unit": "Eur/MWh"}
        for a, b, price in zip(edges, edges[1:], [-0.01, 2], strict=False)
    ]
    assert prices(json.dumps({"object": "list", "data": data}), "", SPRING) == [-0.01, 2]


@pytest.mark.parametrize("clauses", ["", 'zone "America/New_York"'])
def test_pjm(clauses):
    """Month first, by the UTC column even if the spec names the other one's zone."""
    content = """
        datetime_beginning_utc,datetime_beginning_ept,pnode_id,system_energy_price_da,total_lmp_da
        11/1/2026 4:00:00 AM,11/1/2026 12:00:00 AM,1,9.5,1.125
        11/1/2026 5:00:00 AM,11/1/2026 1:00:00 AM,1,9.5,2.125
        11/1/2026 6:00:00 AM,11/1/2026 1:00:00 AM,1,9.5,3.125
    """
    horizon = between("2026-11-01 00:00", "2026-11-01 02:00", "America/New_York")
    assert prices(content, clauses, horizon) == [1.125, 2.125, 3.125]


def test_caiso():
    """Unsorted rows of several nodes and parts; the price is in a column called MW."""
    rows = [(1, "A", "LMP", 2), (0, "A", "MCC", 7), (0, "B", "LMP", 8), (0, "A", "LMP", 1)]
    content = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,LMP_TYPE,MW,GROUP\n"
    for hour, node, part, price in rows:
        start, end = (f"2026-03-29T0{h}:00:00-00:00" for h in (hour, hour + 1))
        content += f"{start},{end},2026-03-28,{hour + 18},{node},{part},{price},1\n"
    assert prices(content, 'where "NODE" = "A"', SPRING) == [1, 2]
    assert prices(content, 'column "MW" where "NODE" = "A" in USD/MWh', SPRING) == [1, 2]
    with pytest.raises(SpecError, match='where "NODE" = '):
        prices(content, "", SPRING)


def test_aemo():
    """10:05 in UTC+10 is the end of the first five minutes of the day in UTC."""
    content = """
        REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE
        SA1,2026/01/05 10:05:00,1500.5,1,TRADE
        SA1,2026/01/05 10:10:00,1400.5,-2,TRADE
    """
    horizon = between("2026-01-05 00:00", "2026-01-05 00:10")
    assert prices(content, "", horizon, every=1 / 12) == [1, -2]
    assert price_plant(content, "", horizon).currency == "AUD"


def test_nyiso():
    """Hourly stamps are starts, and those of the five-minute market are ends."""
    header = '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)"\n'
    hourly = '"01/05/2026 00:00","WEST",1,1.5,9\n"01/05/2026 01:00","WEST",1,2.5,9'
    assert prices(header + hourly, "", between("2026-01-05 05:00", "2026-01-05 07:00")) == [
        1.5,
        2.5,
    ]
    short = hourly.replace("00:00", "00:05").replace("01:00", "00:10")
    horizon = between("2026-01-05 05:00", "2026-01-05 05:10")
    assert prices(header + short, "", horizon, every=1 / 12) == [1.5, 2.5]


def test_ercot_day_ahead():
    """Hour ending 02:00 comes twice in autumn, and hour ending 03:00 not at all in spring."""
    header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n"

    def day(date, hours):
        return header + "".join(f"{date},0{h}:00,HB,{n + 1},N\n" for n, h in enumerate(hours))

    autumn = between("2026-11-01 00:00", "2026-11-01 03:00", "America/Chicago")
    assert prices(day("11/01/2026", [1, 2, 2, 3]), "", autumn) == [1, 2, 3, 4]
    spring = between("2026-03-08 00:00", "2026-03-08 04:00", "America/Chicago")
    assert prices(day("03/08/2026", [1, 2, 4]), "", spring) == [1, 2, 3]


def test_ercot_real_time():
    """Interval 2 of delivery hour 1 is 00:15 to 00:30."""
    content = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice,DSTFlag\n"
    content += "".join(f"01/05/2026,{n // 4 + 1},{n % 4 + 1},{n},N\n" for n in range(8))
    horizon = between("2026-01-05 00:00", "2026-01-05 02:00", "America/Chicago")
    assert prices(content, "", horizon, every=0.25) == list(range(8))


@pytest.mark.parametrize(("day", "periods"), [("03-29", 46), ("06-10", 48), ("10-25", 50)])
def test_elexon(day, periods):
    """Settlement periods count half hours from the local midnight, straight through a change."""
    content = "Settlement Date,Settlement Period,System Sell Price,Net Imbalance Volume\n"
    content += "".join(f"2026-{day},{n},{n},-5.5\n" for n in range(1, periods + 1))
    horizon = between(f"2026-{day} 00:00", f"2026-{day} 24:00", "Europe/London")
    assert prices(content, "", horizon, every=0.5) == list(range(1, periods + 1))


@pytest.mark.parametrize(("periods", "every"), [(25, 1), (100, 0.25)])
def test_omie(periods, every):
    """No header, and a day of 25 hours. Portugal's price comes before Spain's."""
    rows = "".join(f"2026;10;25;{n};7.5;{n}.5;\n" for n in range(1, periods + 1))
    horizon = between("2026-10-25", "2026-10-26", "Europe/Madrid")
    values = prices(f"MARGINALPDBC;\n{rows}*\n", 'column "Spain"', horizon, every)
    assert values == [n + 0.5 for n in range(1, periods + 1)]


def test_energinet():
    """Newest first, with the currency in the column's name."""
    records = [
        {
            "HourUTC": f"2026-03-29T0{utc}:00:00",
            "HourDK": f"2026-03-29T0{local}:00:00",
            "PriceArea": "DK1",
            "SpotPriceDKK": 7.5 * price,
            "SpotPriceEUR": price,
        }
        for utc, local, price in [(1, 3, 2), (0, 1, 1)]
    ]
    content = json.dumps({"total": 2, "records": records})
    assert prices(content, 'column "SpotPriceDKK"', SPRING) == [7.5, 15]


def test_octopus():
    """21 pence for a kWh are 210 GBP for a MWh."""
    times = {"valid_from": "2026-03-29T00:00:00Z", "valid_to": "2026-03-29T02:00:00Z"}
    content = json.dumps({"results": [{"value_exc_vat": 20, "value_inc_vat": 21, **times}]})
    assert prices(content, 'column "value_inc"', SPRING) == [210, 210]
    assert price_plant(content, 'column "value_inc"', SPRING).currency == "GBP"


def test_epex_hours_across_the_page():
    """Hour 3B is the repeated hour, and empty on any other day."""
    names = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    content = (
        "# Prices in EUR/MWh\nDelivery day," + ",".join(f"Hour {n}" for n in names) + ",Mean\n"
    )
    content += "25/10/2026," + ",".join(map(str, range(25))) + ",12\n"
    content += "24/10/2026," + ",".join("" if n == "3B" else "-1" for n in names) + ",-1\n"
    horizon = between("2026-10-24", "2026-10-26", "Europe/Paris")
    assert prices(content, "", horizon) == [-1] * 24 + list(range(25))


def test_days_that_close_with_midnight_under_their_own_date():
    """As in the UCI steel data: ends, in kWh, and 00:00 is the last row of its date."""
    rows = [
        f"0{day}/01/2018 {n // 4 % 24:02}:{n % 4 * 15:02},{100 * day + n}\n"
        for day in (1, 2)
        for n in range(1, 97)
    ]
    values = loads(
        "date,Usage_kWh\n" + "".join(rows), "", between("2018-01-01", "2018-01-03"), 0.25
    )
    assert values == [4 * (100 * day + n) for day in (1, 2) for n in range(1, 97)]


@pytest.mark.parametrize("ends", [(2, 2, 3, 4), (2, 3, 3, 4)])
def test_end_stamps_in_autumn(ends):
    """The hour that ends as the clocks go back is stamped by the new clock, or by the old."""
    content = "time,EUR/MWh\n" + "".join(f"2026-10-25 0{h}:00,{n}\n" for n, h in enumerate(ends))
    assert prices(content, 'zone "Europe/Berlin" stamps end', AUTUMN) == [0, 1, 2, 3]


def test_ercot_flags_the_repeated_hour():
    """The flagged row is the later hour, wherever it stands."""
    content = "DeliveryDate,HourEnding,BusName,LMP,DSTFlag\n" + "".join(
        f"11/01/2026,0{hour}:00,B,{price},{flag}\n"
        for hour, price, flag in [(1, 1, "N"), (2, 3, "Y"), (2, 2, "N"), (3, 4, "N")]
    )
    autumn = between("2026-11-01 00:00", "2026-11-01 03:00", "America/Chicago")
    assert prices(content, "", autumn) == [1, 2, 3, 4]


def test_iso_new_england():
    """A row of types under the header, and `02X` for the repeated hour."""
    content = "C,Hourly report\nH,Date,Hour Ending,Location ID,Locational Marginal Price,Loss\n"
    content += "H,Date,HE,String,Number,Number\n"
    for price, hour in enumerate(["01", "02", "02X", "03"]):
        content += f"D,11/01/2026,{hour},7,{price},0.5\n"
    assert prices(content, "", between("2026-11-01 04:00", "2026-11-01 08:00")) == [0, 1, 2, 3]


def test_miso():
    """Hours across the page, in standard time even in July; the date is in the title."""
    hours = range(1, 25)
    content = "Day-ahead LMPs\n07/02/2026\nNode,Type,Value," + ",".join(f"HE {h}" for h in hours)
    content += "\nA,Hub,MCC" + ",9" * 24 + "\nA,Hub,LMP," + ",".join(map(str, hours))
    assert prices(content, "", between("2026-07-02 05:00", "2026-07-02 07:00")) == [1, 2]


def test_spp():
    """Both columns of times are ends."""
    content = "Interval,GMTIntervalEnd,LMP,MLC\n" + "".join(
        f"01/05/2026 0{hour}:00:00,01/05/2026 0{hour + 6}:00:00,{hour},9\n" for hour in (1, 2)
    )
    assert prices(content, "", between("2026-01-05 06:00", "2026-01-05 08:00")) == [1, 2]


def test_pse():
    """`dtime` is the end, and the currency is in the price's name."""
    records = [
        {"dtime": f"2026-03-02 0{hour}:00:00", "rce_pln": hour, "business_date": "2026-03-02"}
        for hour in (1, 2, 3)
    ]
    assert prices(json.dumps({"value": records})) == [1, 2, 3]


def test_tibber():
    """The total, for each kWh."""
    today = [
        {"total": n / 10, "tax": 0.01, "startsAt": f"2026-03-02T0{n}:00+01:00", "currency": "EUR"}
        for n in range(3)
    ]
    assert prices(json.dumps({"priceInfo": {"today": today}})) == [0, 100, 200]
