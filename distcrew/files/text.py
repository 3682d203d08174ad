"""Read a file's bytes and text, however it was saved."""

import codecs
import hashlib
import logging
import re
from os import PathLike
from pathlib import Path

from distcrew.errors import InputError
from distcrew.files.input_file import option

FilePath = str | PathLike[str]

# A spreadsheet would run text that starts like this, so it is written behind an apostrophe.
FORMULA_START = r"'*[=+\-@\t\r]"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as Python escapes one that is not UTF-8
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5"]

_log = logging.getLogger(__name__)


def read_bytes(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from error


def decode(content: bytes, path: FilePath, code_page: str | None = None) -> str:
    """The text of a file, with plain line ends. `code_page` is for one that is not Unicode."""
    try:
        text = content.decode(unicode_encoding(content))
    except UnicodeDecodeError:
        text = _decode_as(code_page, content, path) if code_page else _decode_likely(content, path)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in its ASCII characters, whose other byte is 0.
    start = content[:200]
    for parity, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[parity::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def _decode_as(code_page: str, content: bytes, path: FilePath) -> str:
    try:
        return content.decode(code_page)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not {code_page} text") from error


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _decode_likely(content: bytes, path: FilePath) -> str:
    escaped = content.decode("utf-8-sig", errors="surrogateescape")
    strays = _STRAY_BYTE.findall(escaped)
    # By chance, up to half of a code page's pairs of bytes are also UTF-8.
    if "\0" not in escaped and len(re.findall(r"[^\0-\x7f]", escaped)) >= 4 * len(strays) > 0:
        cause = "is UTF-8 but for some bytes, which were read as Windows-1252"
        line = escaped.count("\n", 0, escaped.index(strays[0])) + 1
        _log.warning("%s %s. The first is in line %d.", path, cause, line)
        return _STRAY_BYTE.sub(_as_windows_1252, escaped)
    code_page = "Windows-1252"
    # Latin scripts have an accented letter here and there, and the others whole words of them.
    runs = re.findall(rb"[\x80-\xff]+", content)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        words = re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", content[:1_000_000])
        if match := from_bytes(b" ".join(dict.fromkeys(words)), cp_isolation=_OTHER_SCRIPTS).best():
            code_page = match.encoding
    text = content.decode(code_page, errors="replace")
    if "\0" not in text:
        _log.warning(
            "%s is not UTF-8, so it was read as %s. If names look wrong, save it as UTF-8, "
            "or give a table's encoding with %s.",
            path,
            code_page,
            option("encoding"),
        )
    return text


def text_sha256(path: FilePath) -> str:
    """Mail and version control change line ends, which is no edit, so those count for nothing."""
    return hashlib.sha256(read_bytes(path).replace(b"\r\n", b"\n")).hexdigest()
