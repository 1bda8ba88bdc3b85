"""Text in any encoding, as a UTF-8 file that Polars can scan."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from .._errors import InputError, warn
from ._options import how_to_set
from ._source import scratch_file

_CHUNK_BYTES = 1 << 20
_BYTE_ORDER_MARKS = {  # UTF-32 first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19]")


def chunks(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk


def as_utf8(file: Path, name: str, encoding: str | None) -> Path:
    """The file itself if it is UTF-8, or else a transcoded copy."""
    start = next(chunks(file), b"")
    encoding = encoding or _marked_encoding(start)
    _refuse_binary(start, name, encoding or "latin-1")
    if encoding is None or codecs.lookup(encoding).name in ("utf-8", "utf-8-sig"):
        try:
            for _ in _decoded(file, "utf-8"):
                pass
        except _UndecodableError as error:
            # Accents that were valid UTF-8 would turn to gibberish in a code page.
            if encoding is not None or error.after_accents:
                raise _wrong_encoding(name, "utf-8", error.line) from error
        else:
            return file
    copy = _transcoded(file, name, encoding or "cp1252")
    # Western languages never put this many accented letters in a row.
    if encoding is None and re.search(rb"[\xc0-\xff]{4}", start):
        warn(
            f"{name} is not UTF-8 and was read as Windows-1252, but its text does not look "
            f"Western European. Name its encoding, as in {how_to_set('encoding', 'cp1251')}."
        )
    return copy


class _UndecodableError(Exception):
    def __init__(self, line: int, after_accents: bool) -> None:
        self.line, self.after_accents = line, after_accents


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of Latin text is zero.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return None


def _refuse_binary(start: bytes, name: str, encoding: str) -> None:
    try:
        text = start[:8192].decode(encoding, errors="replace")
    except UnicodeError as error:
        raise _wrong_encoding(name, encoding, line=1) from error
    if "\0" in text or len(_CONTROL_CHARACTERS.findall(text)) > 0.03 * len(text):
        raise InputError(
            f"{name} holds binary data, not a table. Save it as CSV, .xlsx or Parquet; if it is "
            f"text, name its encoding, as in {how_to_set('encoding', 'utf-16')}."
        )


def _decoded(file: Path, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    chunks_read, accents = 0, False
    try:
        for chunk in chunks(file):
            text = decoder.decode(chunk)
            chunks_read, accents = chunks_read + 1, accents or not text.isascii()
            yield text
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        valid = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        earlier = zip(range(chunks_read), chunks(file), strict=False)
        line = 1 + valid.count(b"\n") + sum(chunk.count(b"\n") for _, chunk in earlier)
        raise _UndecodableError(line, accents or not valid.isascii()) from error


def _transcoded(file: Path, name: str, encoding: str) -> Path:
    copy = scratch_file()
    try:
        with copy.open("w", encoding="utf-8", errors="backslashreplace", newline="") as target:
            target.writelines(_decoded(file, encoding))
    except _UndecodableError as error:
        raise _wrong_encoding(name, encoding, error.line) from error
    return copy


def _wrong_encoding(name: str, encoding: str, line: int) -> InputError:
    return InputError(
        f"{name} is not valid {encoding} text at row {line:,}. Save it as UTF-8, or name its "
        f"encoding, as in {how_to_set('encoding', 'cp1250')}."
    )
