"""Open zip archives, and refuse those that would exhaust the memory."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from esched.dsl import limits
from esched.dsl.diagnostics import Span, SpecError, bad_input


@contextmanager
def guarded(file: str) -> Iterator[None]:
    """The libraries let any error of a damaged part through, and Rust's panic is no Exception."""
    try:
        yield
    except (SpecError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        message = "the workbook or archive is damaged, or protected by a password"
        raise bad_input(Span(file), message, "open it and save it again, as XLSX or CSV") from None


def unpack(data: bytes, file: str) -> dict[str, bytes]:
    """The files in a zip archive, by name."""
    with guarded(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        ]
        if sum(member.file_size for member in members) > limits.DATA_BYTES:
            message = f"the file is too large: it unpacks to over {limits.DATA_BYTES >> 20} MB"
            raise bad_input(Span(file), message, "keep only the rows that the spec needs")
        # Reading no more than the stated size keeps an archive that lies about it harmless.
        return {each.filename: archive.open(each).read(each.file_size) for each in members}
