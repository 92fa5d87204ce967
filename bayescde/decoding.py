"""Getting at a file's content: its kind, its compression and its encoding, within the limits on size."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from typing import IO

from bayescde.errors import InputError

MAX_ROWS = 5_000_000  # 95 years at ten minutes
MAX_BYTES = 500_000_000  # of one text file or workbook, decompressed

NETCDF_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}
_DECOMPRESSORS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "it is an old (.xls) or password-protected workbook: save it as .xlsx or CSV",
    b"GRIB": "it is a GRIB file: download the data as netCDF",
    b"CDF\x05": "it is 64-bit-data netCDF (CDF-5): convert it with 'nccopy -k netCDF-4'",
    b"PAR1": "it is a Parquet file: save it as CSV, or pass a DataFrame to read_record",
}
_MARKS = {  # UTF-32's mark begins with UTF-16's, so it is tried first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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


def unpacked(content: bytes) -> bytes:
    """The content, out of gzip, bzip2, xz or a zip of one file. A workbook stays the zip that it is."""
    try:
        for magic, opener in _DECOMPRESSORS.items():
            if content.startswith(magic):
                content = within_limit(opener(io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            content = _unzipped(content)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError("the compressed file is damaged or cut short: download it again") from None
    for magic, cause in _UNREADABLE.items():
        if content.startswith(magic):
            raise InputError(cause)
    return content


def within_limit(stream: IO[bytes], expected: int = 0) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(max(expected - size, 1 << 20)):
        size += len(piece)
        check_size(size)
        pieces.append(piece)
    return b"".join(pieces)


def _unzipped(content: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
    check_size(sum(member.file_size for member in members))
    if "[Content_Types].xml" in archive.namelist():
        return content
    if len(members) != 1:
        raise InputError(f"the archive holds {len(members)} files: unzip it and name the files of the record")
    return within_limit(archive.open(members[0]))


def plain_text(content: bytes) -> bytes:
    """The text as UTF-8, with no byte-order mark and with lines that end in a line feed."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding or not content.isascii():
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            # The names and numbers that matter are ASCII, so the choice of code page changes no result.
            text = content.decode(encoding or "cp1252", errors="replace")
        for odd, plain in (("\ufeff", ""), ("\u200b", ""), ("\u2212", "-"), ("\u2028", "\n"), ("\x85", "\n")):
            text = text.replace(odd, plain)
        content = unicodedata.normalize("NFKC", text).encode()
    if b"\x00" in content or content.endswith(b"\x1a"):  # padding, and the end mark of DOS
        content = content.replace(b"\x00", b"").rstrip(b"\x1a")
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", content[:2000])) > 0.02 * len(content[:2000]):
        raise InputError("it is not text, netCDF or an Excel workbook: save the record as CSV")
    if b"\r" in content:
        content = content.replace(b"\r", b"" if b"\n" in content[:100_000] else b"\n")
    return content
