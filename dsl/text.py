"""Turn the bytes of a spec or a data file into text, however an editor saved it."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from esched.dsl.code_pages import find_code_page
from esched.dsl.diagnostics import NOWHERE, Diagnostic, Span, SpecError, bad_input

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office document",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
}
_CONTROLS = "".join(map(chr, [*range(0x09), *range(0x0E, 0x20)]))
_DECLARED = re.compile(rb"<(?:\?xml|meta)[^>]*(?:encoding|charset)=[\"']?([\w-]+)", re.IGNORECASE)
_SUPERSETS = {"iso8859-1": "cp1252", "shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949"}
"""Files that go by these names hold the further signs that Windows added."""
_DOS_END_OF_FILE = "\x1a"


class Decoded(NamedTuple):
    text: str
    """With every line end as a line feed."""
    encoding: str
    doubt: str = ""
    """If the encoding is a guess, how a word reads with it and with others."""

    def warnings(self, span: Span, file: str, remedy: str) -> tuple[Diagnostic, ...]:
        message = f'{file} is not in UTF-8, and its encoding is guessed to be "{self.encoding}"'
        warning = Diagnostic(span, message, f"{self.doubt}; {remedy}", "warning")
        return (warning,) if self.doubt else ()


def decode_text(data: bytes, file: str) -> str:
    return decode(data, file).text


def decode(data: bytes, file: str, stated: str | None = None, spec: str = "") -> Decoded:
    """`spec` is the text of the spec that names the file, whose words may settle its code page."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise _not_text(Span(file), f"it looks like {kind}")
    encoding, doubt = _announced_encoding(data) or "", ""
    if not encoding:
        encoding, doubt = _unmarked_encoding(data, stated, spec)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        name = encoding.removesuffix("-sig").replace("utf", "UTF")
        hint = "save it as plain text in UTF-8, or name its `encoding` if a spec reads data from it"
        raise _not_text(Span(file, line, 1, line, 1), f"it is not valid {name}", hint) from None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE)
    # One search for each is many times faster than a pattern for all.
    if any(sign in text for sign in _CONTROLS):
        control = re.search(f"[{_CONTROLS}]", text)
        assert control
        reason = f"it holds the binary character U+{ord(control.group()):04X}"
        raise _not_text(Span.of_match(file, control), reason)
    return Decoded(text, encoding, doubt)


def find_encoding(name: str, span: Span) -> str:
    """Python's name for the code page that a spec names."""
    try:
        name = re.sub(r"(?i)^windows-?(?=\d)", "cp", name.strip())
        b"a".decode(name, errors="ignore")
        return _SUPERSETS.get(found := codecs.lookup(name).name, found)
    except (LookupError, ValueError):
        hint = 'give a code page such as "cp1251", "windows-1250", "shift_jis" or "gbk"'
        raise bad_input(span, f"unknown encoding `{name}`", hint) from None


def _announced_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark names, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    # Digits, spaces and line ends have a zero high byte, whatever script the names are in.
    if max(even, odd) * 8 > len(sample) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _unmarked_encoding(data: bytes, stated: str | None, spec: str) -> tuple[str, str]:
    """UTF-8 wins over `stated`, which would garble an export that has since been modernised."""
    if data.isascii():
        return stated or "utf-8", ""
    lenient = data.decode("utf-8", errors="replace")
    damaged = lenient.count("\ufffd") - data.count("\ufffd".encode())
    if not damaged or stated:
        return stated if damaged and stated else "utf-8", ""
    if (declared := _DECLARED.search(data[:2000])) and b"utf" not in declared[1].lower():
        with suppress(SpecError):
            return find_encoding(declared[1].decode(), NOWHERE), ""
    # UTF-8 with a damaged byte must not pass for a code page, which would garble every name.
    sound = len(lenient) - len(lenient.encode("ascii", errors="ignore")) - damaged
    if sound > damaged:
        return "utf-8", ""
    return find_code_page(data, spec or data[:100_000].decode("ascii", "ignore")) or ("utf-8", "")


def _not_text(span: Span, reason: str, hint: str = "save it as plain text in UTF-8") -> SpecError:
    return bad_input(span, f"this is not a text file: {reason}", hint)
