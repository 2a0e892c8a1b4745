"""Turn the bytes of a spec or a data file into text, however an editor saved it."""

import codecs
import re

from esched.dsl.diagnostics import Span, SpecError, bad_input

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
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_BEYOND_ASCII = re.compile("[^\x00-\x7f]")
_DOS_END_OF_FILE = "\x1a"


def decode_text(data: bytes, file: str) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with every line end as a line feed."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise _not_text(Span(file), f"it looks like {kind}")
    encoding = _announced_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_bytewise(data)
    except UnicodeDecodeError as error:
        name = (encoding or "UTF-8 or Windows-1252").removesuffix("-sig").replace("utf", "UTF")
        line = data.count(b"\n", 0, error.start) + 1
        raise _not_text(Span(file, line, 1, line, 1), f"it is not valid {name}") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    text = text.removesuffix(_DOS_END_OF_FILE)
    if control := _CONTROL.search(text):
        reason = f"it holds the binary character U+{ord(control.group()):04X}"
        raise _not_text(Span.of_match(file, control), reason)
    return text


def find_encoding(name: str, span: Span) -> str:
    """Python's name for the code page that a spec names."""
    try:
        b"a".decode(name, errors="ignore")
        return codecs.lookup(name).name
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


def _decode_bytewise(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # UTF-8 with a damaged byte must not pass for Windows-1252, which would garble every name.
        lenient = data.decode("utf-8", errors="replace")
        damaged = lenient.count("\ufffd")
        if len(_BEYOND_ASCII.findall(lenient)) - damaged > damaged:
            raise
        return data.decode("cp1252")


def _not_text(span: Span, reason: str) -> SpecError:
    return bad_input(span, f"this is not a text file: {reason}", "save it as plain text in UTF-8")
