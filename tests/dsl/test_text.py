"""Bytes become the same text however an editor saved them."""

import codecs

import pytest

from esched.dsl.diagnostics import Span, SpecError
from esched.dsl.text import decode_text

TEXT = "machine Fräse  # 5 €\nhorizon 1 h\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_encodings_and_line_ends_make_no_difference(mark, encoding, line_end):
    """The umlaut and the euro sign differ in every one of these encodings."""
    assert decode_text(mark + TEXT.replace("\n", line_end).encode(encoding), "f") == TEXT


@pytest.mark.parametrize(
    "data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"PK\x03\x04abc", b"\0" * 64, b"\xff\xfea"]
)
def test_binary_files_are_refused(data):
    """A picture, an archive, zeros and half a UTF-16 character."""
    with pytest.raises(SpecError, match="not a text file"):
        decode_text(data, "f")


def test_damaged_utf8_is_not_taken_for_windows_1252():
    """That would turn `Fräse` into `FrÃ¤se` without a word."""
    with pytest.raises(SpecError, match="f:3:1"):
        decode_text(TEXT.encode() + b"\xe9", "f")


def test_a_stray_control_character_is_located():
    """It is the third character of the second line."""
    with pytest.raises(SpecError) as caught:
        decode_text(b"a long first line\nab\x07c", "f")
    assert caught.value.diagnostics[0].span == Span("f", 2, 3, 2, 4)
