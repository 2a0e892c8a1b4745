"""Tell in which code page text that is no Unicode was saved."""

import re
from contextlib import suppress
from typing import NamedTuple

WESTERN = "cp1252"
# A tie goes to the earlier one.
_USUAL = (
    *(WESTERN, "cp1250", "cp1251", "cp1254", "cp1257", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1258"),
    *("iso8859_2", "koi8_r", "cp850", "cp852", "cp866", "mac_roman"),
)
_ZONES = {
    "cp1250": "Warsaw|Prague|Bratislava|Budapest|Ljubljana|Zagreb|Sarajevo|Belgrade|Bucharest",
    "cp1251": "Moscow|Kyiv|Kiev|Minsk|Sofia|Skopje|Almaty|Samara|Yekaterinburg|Novosibirsk",
    "cp1253": "Athens|Nicosia",
    "cp1254": "Istanbul",
    "cp1255": "Jerusalem",
    "cp1256": "Riyadh|Dubai|Cairo|Tehran|Baghdad|Amman",
    "cp1257": "Vilnius|Riga|Tallinn",
    "cp1258": "Ho_Chi_Minh",
    "cp874": "Bangkok",
    "cp932": "Tokyo",
    "cp949": "Seoul",
    "cp950": "Taipei|Hong_Kong",
    "gb18030": "Shanghai",
}
"""What Windows uses in these cities' time zones."""
_WESTERN_ALPHABETS = (
    *("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôõúü", "àèéìòù"),
    *("åæøéäöü", "éèëïöüó", "àçèéíïòóúü"),
)
_UNLIKE_WESTERN = re.compile(
    r"[^\x00-\x7f\s…–—]{3}"
    r"|[a-zA-Z][^\x00-\x7f\w\s’´·°×€…–—][a-zA-Z]"
    r"|[a-z]{2}[³¹¾¼¥¯¿£„‚]|[³¹¾¼¥¯][a-z]"
    r"|(?<!\w)[À-ÖØ-öø-ÿ]{2}(?!\w)|[a-z][À-ÖÙ-Þ]|õ(?!e)|[ìòù][a-z]|[a-z]{2}[ºª][a-z]"
)
"""Other scripts come out of Windows-1252 as runs of accents, or as signs inside words."""
_WORD = re.compile(r"\b[a-zA-Z]*[^\W\x00-\x7f][^\W\d_]*")
_SAMPLE_LINES = 400
_MOST_WORDS = 1000


class CodePage(NamedTuple):
    name: str
    doubt: str = ""
    """If it is a guess: a word of the text, as this page and its rivals read it."""


def find_code_page(data: bytes, spec: str) -> CodePage | None:
    """A few names are too little for statistics, so the spec's own words and zone come first."""
    sample = _sample(data)
    readings = {page: text for page in _USUAL if (text := _decoded(sample, page))}
    words = {word for word in _WORD.findall(spec) if len(word.encode()) > 3 or word > "\u2e80"}
    expected = sorted(words)[:_MOST_WORDS]
    hits = {page: sum(word in text for word in expected) for page, text in readings.items()}
    most = max(hits.values(), default=0)
    readings = {page: text for page, text in readings.items() if hits[page] == most}
    if not readings:
        return None
    local = next((page for page in readings if re.search(f"/({_ZONES.get(page, '$.')})", spec)), "")
    western = readings.get(WESTERN, "")
    latin = bool(western) and not _UNLIKE_WESTERN.search(western)
    if _is_western(western) and readings.get(local, western) == western:
        return CodePage(WESTERN)
    if most and (local or len(set(readings.values())) == 1):
        return CodePage(local or next(iter(readings)))
    ranked = _ranked(sample, list(readings))
    older = (page for page in ("cp850", "mac_roman") if _is_western(readings.get(page, "")))
    best = local or next(older, WESTERN if latin else ranked[0])
    return CodePage(best, _shown(readings, [best, *ranked]))


def _sample(data: bytes) -> bytes:
    """Lines that are not ASCII, without their figures, which say nothing of a language."""
    lines: dict[bytes, None] = {}
    for line in data.splitlines():
        if not line.isascii():
            lines[re.sub(rb"(?<![\x80-\xff])[\d.:/,;\t-]{2,}", b" ", line)] = None
            if len(lines) == _SAMPLE_LINES:
                break
    return b"\n".join(lines)


def _decoded(data: bytes, page: str) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode(page)
    return ""


def _is_western(text: str) -> bool:
    """In one language, since other Latin alphabets come out as a mix of them."""
    if not text or _UNLIKE_WESTERN.search(text):
        return False
    letters = {sign for sign in set(text.lower()) if sign.isalpha() and not sign.isascii()}
    return any(letters <= {*alphabet, *"µºª"} for alphabet in _WESTERN_ALPHABETS)


def _ranked(sample: bytes, pages: list[str]) -> list[str]:
    from charset_normalizer import from_bytes  # slow to import, and most files are UTF-8

    matches = from_bytes(sample, cp_isolation=pages, threshold=0.5, enable_fallback=False)
    liked = [page for match in matches for page in pages if page in match.could_be_from_charset]
    return liked + pages


def _shown(readings: dict[str, str], pages: list[str]) -> str:
    """The reader knows the language, and sees at once which is right."""
    words: dict[str, str] = {}
    for page in pages:
        found = re.findall(r'[^\s,;|"]*[^\x00-\x7f][^\s,;|"]*', readings[page])
        words.setdefault(" ".join(dict.fromkeys(found))[:24], page)
    return ", ".join(f'"{page}" gives `{word}`' for word, page in list(words.items())[:4])
