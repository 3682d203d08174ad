"""Open compressed files, which are known by their first bytes and not by their names."""

import bz2
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from distcrew.errors import InputError

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".parquet", ".gz", ".bz2"}
# zipfile raises RuntimeError for a password or a compression method that it lacks.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def unpack(source: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and bytes of each table in a gzip, bzip2 or zip file, or of any other as it is."""
    try:
        members = _unzip(source, content) if content.startswith(b"PK\3\4") else [(source, content)]
        for name, member in members:
            yield name, _decompress(member)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{source}: this compressed file can't be unpacked: {error}") from error


def _decompress(content: bytes) -> bytes:
    if content.startswith(b"\x1f\x8b"):
        return gzip.decompress(content)
    return bz2.decompress(content) if re.match(rb"BZh\d1AY&SY", content) else content


def _unzip(source: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            raise InputError(f"{source}: this is a spreadsheet workbook: save the sheet as CSV")
        names = sorted(filter(_is_table, archive.namelist()))
        if not names:
            raise InputError(f"{source}: this zip file holds no CSV or Parquet file")
        for name in names:
            yield f"{source} ({name})", archive.read(name)


def _is_table(member: str) -> bool:
    """Downloads come with notes on their columns, and macOS adds a hidden twin of each file."""
    path = PurePosixPath(member.lower())
    is_note = path.name.startswith((".", "readme", "documentation", "term."))
    return path.suffix in _TABLE_SUFFIXES and not is_note
