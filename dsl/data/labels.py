"""What a header or a title says in passing: a unit, a time zone, a start or an end."""

import re
import unicodedata
from datetime import tzinfo
from functools import lru_cache

from esched.dsl.data.request import FileUnit
from esched.dsl.data.zones import find_zone
from esched.dsl.syntax.vocabulary import UNITS

DOLLARS = "$"
"""Stands for a currency where a file does not say whose dollars it means."""

_CURRENCY_SIGNS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "$": DOLLARS, "us$": "USD"}
_CURRENCY_SIGNS |= {"£": "GBP", "a$": "AUD", "c$": "CAD", "zł": "PLN", "kč": "CZK"}
_CURRENCY_SIGNS |= {"au$": "AUD", "ca$": "CAD", "nz$": "NZD", "r$": "BRL", "s$": "SGD"}
_CURRENCY_SIGNS |= {"円": "JPY", "원": "KRW", "₩": "KRW", "₹": "INR"}
_CODES = "eur|usd|gbp|chf|dkk|sek|nok|pln|czk|huf|ron|aud|nzd|cad|jpy|inr|brl|zar"
# These count only in capitals and before a slash, since some are words too.
_RARER_CODES = (
    "AED|ALL|ARS|BAM|BDT|BGN|CLP|CNY|COP|EGP|GEL|HKD|HRK|IDR|ILS|ISK|KES|KRW|KZT|MAD|MDL|MKD|MXN|"
    "MYR|NGN|PEN|PHP|PKR|QAR|RSD|RUB|SAR|SGD|THB|TRY|TWD|UAH|UYU|VND"
)
_HUNDREDTHS = {"p": "GBP", "pence": "GBP", "gbx": "GBP", "rp": "CHF", "c€": "EUR", "snt": "EUR"}
_MONEY = (
    rf"(?:(?P<lead>c[eé]nt(?:s|imes?|imos?|esimi)?|cts?|c(?=eur|usd)|¢)"
    rf"[ _.-]{{0,2}}(?:d[ei] |d['’])?(?={_CODES}|[€$]))?"
    rf"(?:(?P<whole>{_CODES}|euros?|(?:us|au?|ca?|nz|r|s)?\$|[€£円元원₩₹¥]|zł|kč|kr"
    rf"|(?-i:(?:{_RARER_CODES})(?= ?/)))[ _.-]?)?"
    r"(?P<part>c€|cents?|cts?|c|¢|pence|p|gbx|[øöo]re|rp|snt)?"
)
_PER_ENERGY = r"\.?[ _]*(?:/|per|pro|par)?[ _]*(?P<per>[km]?wh)[re]?(?![a-z])"
_PRICE = re.compile(rf"(?<![^\W\d_]){_MONEY}{_PER_ENERGY}", re.IGNORECASE)
_CARBON = re.compile(
    rf"(?<![a-z])(?!gwh|twh)(?P<mass>kg|g|t|lb)s?[ _]?(?:co[2₂][ _-]?(?:eq|e)?)?{_PER_ENERGY}",
    re.IGNORECASE,
)
_LOAD = re.compile(
    r"(?<![a-z/])(?<!per[ _])(?P<unit>[kmg]wh?|wh|w(?=[\])]|$))(?P<hourly> ?/ ?h)?"
    r"(?![a-z]| ?/ ?(?:[km]?wp?|m[2²])(?![a-z]))",
    re.IGNORECASE,
)
# In `1000 kWh` or `0.01 EUR/kWh` the number is a scale or a size. In `Meter 2 kW` it is a name.
_AFTER_A_FIGURE = re.compile(
    r"(?:[(\[x×*] ?[\d.,]+|of [\d.,]+|(?<![\w.:/-])(?:10+|0[.,]0*1)|[千万萬천만]|тыс\.?"
    r"|['’]000|(?i:\b(?:tsd\.?|tausend|thousands?(?: of)?|mil|milliers de))) ?$"
)
_BEFORE_A_SCALE = re.compile(
    r"[)\]]? ?[(\[]?(?:[x×*/] ?(?:10+|0[.,]0*1|1[.,]000)|['’]000)(?![\d.,]| ?min)"
)
_OTHER_SCRIPTS = {"千瓦": "kW", "兆瓦": "MW", "кВт": "kW", "МВт": "MW"}
_CURRENCY = re.compile(rf"(?:^|(?<=[^a-zA-Z])|(?<=[a-z])(?=[A-Z]))((?i:{_CODES}))(?![a-z])")
_AMERICAN = "eastern|central|mountain|pacific"
_ZONE = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)"
    r"(?:/[A-Z][A-Za-z_-]+)+(?:[-+]?\d+)?"
    r"|(?i:(?:UTC|GMT) ?[-+]\d\d?(?::?\d\d|\.5)?|GMT/BST|(?<![a-z])(?:UTC|GMT)(?=time|int|date))"
    r"|(?i:(?:(?<=time)|(?<=stamp)|(?<=date))(?:UTC|GMT))"
    r"|(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]{3}))"
    r"(?:[A-Z]{1,2}ST/[A-Z]{1,2}DT|[ECMP][SD]T|BST|MESZ|AEDT"
    r"|(?i:UTC|GMT|[CE]ES?T|WET|MEZ|AEST|[ECMP]PT|(?<=_)[ECMP][SD]T)"
    rf"|(?i:(?<!australian )(?:{_AMERICAN})(?= (?:prevailing )?time|[)\]])))(?![A-Za-z])"
    r"|(?<=[(\[])(?:Z|[ECMP]T|WEST|[A-Z]{1,2}[SD]T(?<!DST)(?<!LST)|NZT|SGT|HKT)(?=[)\]])"
)
_POUND_KG = 0.45359237
_SIZES = {name.lower(): scale.above / scale.below for name, scale in UNITS.items()}
_SIZES |= {"gw": 1e6, "gwh": 1e6}

_END_WORDS = {"end", "ending", "ends", "to", "until", "till", "he", "bis", "ende", "fin", "fine"}
_END_WORDS |= {"slut", "til", "tot", "hasta", "stop", "endtime", "enddate", "intervalendtime"}
_END_WORDS |= {"hourending", "endzeit", "enddatum", "intervalend"}
_END_WORDS |= {"ended", "through", "thru", "einde", "eind", "slutt", "fim", "até", "termine"}
_END_WORDS |= {"término", "koniec", "końca", "konec", "vége", "sfârșit", "bitiş", "kraj", "λήξη"}
_END_WORDS |= {"конец", "окончание", "окончания", "кінець", "έως", "loppu", "päättyy", "lõpp"}
_END_IN_A_WORD = re.compile(
    r"(?:intervall?|zeit|perioden|zeitraum|mess|block)s?e(?:nde|inde)\b|\b(?:ende?zeit|bis-?zeit)"
    r"|\b(?:eind(?:tijd|datum)|slutt?(?:tid|dat)|(?:loppu|päättymis)aika)|(?:hora|fecha|data) final"
    r"|終了|结束|結束|截止|종료"
    # Anywhere else in a header, these are words such as "of".
    r"|(?:^|[ _])(?:do|до|al|alle)(?: ?[(\[].*)?$"
)
_START_WORDS = {"start", "starts", "starting", "begin", "beginning", "from", "von", "ab", "beginn"}
_START_WORDS |= {"anfang", "début", "debut", "van", "fra", "inicio", "starttime", "delivery"}
_START_WORDS |= {"od", "från", "desde", "início", "inizio", "dal", "dalle", "początek", "alku"}
_START_WORDS |= {"начало", "startzeit", "intervallbeginn", "開始", "开始", "시작"}


def words(text: str) -> set[str]:
    """The lower-case words of `Hour ending`, `hour_ending` or `HourEnding`."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def names_an_end(header: str) -> bool:
    header = re.sub(r"\w{3,}ed to\b", "", header)  # As in `converted to UTC`.
    return bool(words(header) & _END_WORDS or _END_IN_A_WORD.search(header.casefold()))


def names_a_start(header: str) -> bool:
    return bool(words(header) & _START_WORDS)


def closed_up(text: str) -> str:
    """Joins `k W` and `M_Wh`, which would otherwise pass for watts."""
    return re.sub(r"(?i)(?<![a-z])([km])[ _-](wh?)(?![a-z])", r"\1\2", text)


@lru_cache(maxsize=1024)
def unit_in(text: str) -> FileUnit | None:
    """The unit of a price, a load or a carbon intensity, wherever it stands in the text."""
    text = _spelt_short(closed_up(text))
    if carbon := _CARBON.search(text):
        mass = _SIZES.get(carbon["mass"].lower(), _POUND_KG)
        return FileUnit(mass / _SIZES[carbon["per"].lower()], "carbon")
    for price in _PRICE.finditer(text):
        if price["whole"] or price["part"]:
            if _AFTER_A_FIGURE.search(text[: price.start()]):
                return None
            whole, part = (price["whole"] or "").lower(), price["part"] or price["lead"]
            return _price_unit(whole, part, price["per"])
    loads = [m for m in _LOAD.finditer(text) if not _AFTER_A_FIGURE.search(text[: m.start()])]
    if loads and not _BEFORE_A_SCALE.match(text, loads[-1].end()):
        unit, hourly = loads[-1]["unit"].lower(), loads[-1]["hourly"]
        return FileUnit(_SIZES[unit], "energy" if unit.endswith("h") and not hourly else "power")
    return None


def _spelt_short(text: str) -> str:
    """`GBp` is pence. `priceEurMwh` and `EUR/megawatt_hour` hold units too."""
    text = unicodedata.normalize("NFKC", text)
    for name, short in _OTHER_SCRIPTS.items():
        text = text.replace(name, short)
    text = re.sub(r"(?<=[kM]W)(?:小?[时時]|[ ·*.⋅-]?ч|[·⋅*]h)", "h", text)
    text = re.sub(r"(?i)(?<=[km]w)[ _.-](?:h|hrs?|hours)(?=$|[)\],]| [(\[])", "h", text)
    text = re.sub(r"(?i)(?:(k)ilo|(m)ega)[ _-]?watt[ _-]?hours?", r"\1\2Wh", text)
    return re.sub(r"(?<=[a-z]{2})(?=(?i:eur|usd|gbp)[A-Z/_])", " ", text).replace("GBp", "p")


def _price_unit(whole: str, part: str | None, per: str) -> FileUnit:
    currency = _CURRENCY_SIGNS.get(whole) or (whole.upper() if len(whole) == 3 else None)
    factor = (_SIZES["ct"] if part else 1.0) / _SIZES[per.lower()]
    return FileUnit(factor, "price", currency or _HUNDREDTHS.get((part or "").lower()))


def currency_in(text: str) -> str | None:
    """The code in `SpotPriceDKK` or `price (eur)`."""
    match = _CURRENCY.search(text)
    return match[1].upper() if match else None


def zone_name_in(text: str) -> str | None:
    """What looks like the name of a time zone, known or not."""
    text = re.sub(r"(?i)\b(?:not|nicht|non) (?:in )?(?:UTC|GMT)", "", text).replace("Zulu", "UTC")
    text = re.sub(r"(?<=UTC|GMT) ?([-+−–]) ?(?=\d)", lambda m: "+" if m[1] == "+" else "-", text)
    names = [match[0].replace(".5", ":30") for match in _ZONE.finditer(text)]
    return next((name for name in names if find_zone(name)), names[0] if names else None)


def zone_in(text: str) -> tzinfo | None:
    name = zone_name_in(text)
    return find_zone(name) if name else None
