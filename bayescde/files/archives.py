"""Unpacking compressed files and archives, within the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bayescde.errors import InputError
from bayescde.files.decoding import ZIP_MAGIC, check_size, within_limit

_DECOMPRESSORS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_HIDDEN = re.compile(r"(^|/)(__MACOSX|\.[^./])")  # what operating systems add to an archive
_WORKBOOK_ENTRIES = {"[Content_Types].xml", "mimetype"}  # Excel's mark, and LibreOffice's


class UnpackedFile(NamedTuple):
    name: str  # within its archive; empty for a file that is no archive
    content: bytes


def unpack(content: bytes) -> list[UnpackedFile]:
    """The files in a zip or tar archive, or else the one file, out of gzip, bzip2 or xz.

    A workbook stays the zip that it is.
    """
    files = []
    size = 0
    try:
        for name, packed in _files_in(_decompressed(content)):
            unpacked = _decompressed(packed)
            size += len(unpacked)
            check_size(size)
            files.append(UnpackedFile(name, unpacked))
    except _DAMAGE:
        raise InputError("the compressed file is damaged or cut short: download it again") from None
    if not files:
        raise InputError("the archive holds no files: download it again")
    return files


def _decompressed(content: bytes) -> bytes:
    for magic, opener in _DECOMPRESSORS.items():
        if content.startswith(magic):
            return within_limit(opener(io.BytesIO(content)))
    return content


def _files_in(content: bytes) -> Iterator[UnpackedFile]:
    if content.startswith(ZIP_MAGIC):
        yield from _files_in_zip(content)
    elif content[257:262] == b"ustar":
        yield from _files_in_tar(content)
    else:
        yield UnpackedFile("", content)


def _files_in_zip(content: bytes) -> Iterator[UnpackedFile]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(sum(entry.file_size for entry in archive.infolist()))
    if _WORKBOOK_ENTRIES.intersection(archive.namelist()):
        yield UnpackedFile("", content)
        return
    for entry in archive.infolist():
        if not entry.is_dir() and not _HIDDEN.search(entry.filename):
            yield UnpackedFile(entry.filename, within_limit(archive.open(entry)))


def _files_in_tar(content: bytes) -> Iterator[UnpackedFile]:
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        for entry in archive:
            if not entry.isfile() or _HIDDEN.search(entry.name):
                continue
            if stream := archive.extractfile(entry):
                yield UnpackedFile(entry.name, within_limit(stream))
