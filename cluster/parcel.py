"""What travels between submit.py and job.py: a zip of files, with a note as its first entry."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1
PIECE_BYTES = 64 << 20  # the dashboard takes 100 MiB at a time
PIECE_MARK = "piece:"  # before one that a job prints
_NOTE, _FILES = "note.json", "files/"


def files_under(folder: Path) -> dict[str, Path]:
    found = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in found}


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pack(parcel: Path, note: Mapping[str, Any], files: Mapping[str, Path]) -> None:
    with zipfile.ZipFile(
        parcel, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        archive.writestr(_NOTE, json.dumps({"format_version": FORMAT_VERSION, **note}))
        for name, path in files.items():
            archive.write(path, _FILES + name)


def unpack(parcel: Path, folder: Path) -> tuple[dict[str, Any], Path]:
    """Returns the note and the files' root. A zip checks each file, and keeps it in `folder`."""
    with zipfile.ZipFile(parcel) as archive:
        archive.extractall(folder)
    note = json.loads((folder / _NOTE).read_bytes())
    if note["format_version"] != FORMAT_VERSION:
        raise zipfile.BadZipFile("it was packed by another version of submit.py")
    return note, folder / _FILES


def result_name(job: str) -> str:
    """Of the parcel that comes back. It waits among the node's logs, which Ray serves."""
    return f"{job}.zip"
