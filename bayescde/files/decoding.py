"""Getting at a file's content: its kind and its encoding, within the limits on size."""

import codecs
import re
import unicodedata
from typing import IO

from bayescde.errors import InputError

MAX_ROWS = 5_000_000  # 95 years at ten minutes
MAX_BYTES = 500_000_000  # of one file or archive, decompressed

NETCDF_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}
ZIP_MAGIC = b"PK\x03\x04"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "it is an old (.xls) or password-protected workbook: save it as .xlsx or CSV",
    b"GRIB": "it is a GRIB file: download the data as netCDF",
    b"CDF\x05": "it is 64-bit-data netCDF (CDF-5): convert it with 'nccopy -k netCDF-4'",
}
_BYTE_ORDER_MARKS = {  # UTF-32's mark begins with UTF-16's, so it is tried first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN_CHARACTERS = {
    "\ufeff": "",  # byte-order mark
    "\u200b": "",  # zero-width space
    "\u2212": "-",  # minus sign
    "\u2028": "\n",  # line separator
    "\x85": "\n",  # next line
}
_CONTROL_CHARACTER = re.compile(rb"[\x01-\x08\x0e-\x1a]")
_SAMPLE_BYTES = 2000  # enough to tell the encoding, and text from other content


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"the record is over the limit of {MAX_ROWS:,} rows: keep one site, or thin it to hourly values"
        )


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"it holds more than the limit of {MAX_BYTES / 1e6:g} MB: split it, or remove unused columns"
        )


def within_limit(stream: IO[bytes], expected: int = 0) -> bytes:
    """All of a stream, which is refused as soon as it passes the limit on size."""
    pieces = []
    size = 0
    while piece := stream.read(max(expected - size, 1 << 20)):
        size += len(piece)
        check_size(size)
        pieces.append(piece)
    return b"".join(pieces)


def plain_text(content: bytes) -> bytes:
    """The text as UTF-8, with no byte-order mark and with lines that end in a line feed."""
    for magic, cause in _UNREADABLE.items():
        if content.startswith(magic):
            raise InputError(cause)
    content = _as_utf8(content)
    if b"\x00" in content or content.endswith(b"\x1a"):  # padding, and the end mark of DOS
        content = content.replace(b"\x00", b"").rstrip(b"\x1a")
    sample = content[:_SAMPLE_BYTES]
    if len(_CONTROL_CHARACTER.findall(sample)) > 0.02 * len(sample):
        raise InputError("it is not text, nor in another format that can be read here: save it as CSV")
    if b"\r" in content:
        has_line_feeds = b"\n" in content[:100_000]
        content = content.replace(b"\r", b"" if has_line_feeds else b"\n")
    return content


def _as_utf8(content: bytes) -> bytes:
    encoding = _wide_encoding(content)
    if encoding is None and content.isascii():
        return content
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # The names and numbers that matter are ASCII, so the choice of code page changes no result.
        text = content.decode(encoding or "cp1252", errors="replace")
    for odd, plain in _PLAIN_CHARACTERS.items():
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFKC", text).encode()


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or else by where the zero bytes are. None for any other."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    if sample.count(0) <= len(sample) / 3:
        return None
    is_little_endian = sample[1::2].count(0) > sample[::2].count(0)
    return "utf-16-le" if is_little_endian else "utf-16-be"
