"""Getting at a file's content: its kind, its compression and its encoding, within the limits on size."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from bayescde.errors import InputError

MAX_ROWS = 5_000_000  # 95 years at ten minutes
MAX_BYTES = 500_000_000  # of one file or archive, decompressed

NETCDF_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}
_DECOMPRESSORS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "it is an old (.xls) or password-protected workbook: save it as .xlsx or CSV",
    b"GRIB": "it is a GRIB file: download the data as netCDF",
    b"CDF\x05": "it is 64-bit-data netCDF (CDF-5): convert it with 'nccopy -k netCDF-4'",
}
_HIDDEN = re.compile(r"(^|/)(__MACOSX|\.[^./])")  # what operating systems add to an archive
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


class UnpackedFile(NamedTuple):
    name: str  # within its archive; empty for a file that is no archive
    content: bytes


def members_of(content: bytes) -> list[UnpackedFile]:
    """The files in a zip or tar archive, or else the one file, out of gzip, bzip2 or xz.

    A workbook stays the zip that it is.
    """
    members, size = [], 0
    try:
        for name, packed in _archived(_decompressed(content)):
            members.append(UnpackedFile(name, _decompressed(packed)))
            size += len(members[-1].content)
            check_size(size)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        tarfile.TarError,
    ):
        raise InputError("the compressed file is damaged or cut short: download it again") from None
    if not members:
        raise InputError("the archive holds no files: download it again")
    return members


def _decompressed(content: bytes) -> bytes:
    for magic, opener in _DECOMPRESSORS.items():
        if content.startswith(magic):
            return within_limit(opener(io.BytesIO(content)))
    return content


def _archived(content: bytes) -> Iterator[UnpackedFile]:
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_size(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" not in names and "mimetype" not in names:  # Excel's mark, and LibreOffice's
            for entry in archive.infolist():
                if not entry.is_dir() and not _HIDDEN.search(entry.filename):
                    yield UnpackedFile(entry.filename, within_limit(archive.open(entry)))
            return
    elif content[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(content)) as tar:
            for item in tar:
                if item.isfile() and not _HIDDEN.search(item.name) and (stream := tar.extractfile(item)):
                    yield UnpackedFile(item.name, within_limit(stream))
        return
    yield UnpackedFile("", content)


def within_limit(stream: IO[bytes], expected: int = 0) -> bytes:
    pieces, size = [], 0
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
        raise InputError("it is not text, nor in another format that can be read here: save it as CSV")
    if b"\r" in content:
        content = content.replace(b"\r", b"" if b"\n" in content[:100_000] else b"\n")
    return content
