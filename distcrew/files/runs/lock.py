"""Keep a folder to one run at a time.

The lock is the operating system's (`flock`), on a hidden file in the folder. So it ends with its
process, however that dies, and NFS honours it between machines. The file alone blocks nothing.
"""

import errno
import fcntl
import logging
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from itertools import takewhile
from pathlib import Path

from distcrew.errors import InputError

LOCK_FILE = ".distcrew-lock"

_held: set[FileIO] = set()
_log = logging.getLogger(__name__)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. Folders made for it are removed again if they stay empty.

    Raises `InputError` if the folder can't be written to, or another run holds it.
    """
    missing = list(takewhile(lambda each: not each.exists(), (folder, *folder.parents)))
    nearest = missing[-1].parent if missing else folder
    if not nearest.is_dir():
        raise InputError(f"{folder}: can't be a folder, because {nearest} is a file")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: there is no permission to write to {nearest}")
    path = folder.absolute() / LOCK_FILE
    try:
        file = _acquire(path, folder)
    except OSError as error:
        raise InputError(f"{folder}: can't be written: {error.strerror}") from error
    _held.add(file)
    try:
        yield
    finally:
        _held.discard(file)
        if not file.closed:  # as it is in a fork, to which the folder doesn't belong
            with suppress(OSError), file:
                path.unlink()  # while still holding it; see `_acquire`
            with suppress(OSError):
                for made in missing:
                    made.rmdir()


def _acquire(path: Path, folder: Path) -> FileIO:
    while True:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            file = FileIO(path, "a+")  # NFS locks only files that are open for writing
        except PermissionError:
            if not path.exists():
                raise
            file = FileIO(path, "r")  # another user's, in a shared folder
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                with file:
                    raise InputError(_refusal(folder, file)) from None
            _log.warning(
                "%s can't be locked on its file system (%s), so start no other run in it.",
                folder,
                error.strerror,
            )
            return file
        # A run that was just ending may have removed the file between our opening and locking it.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                break
        file.close()
    with suppress(OSError):  # the name only makes a refusal more helpful
        file.truncate(0)
        file.write(f"process {os.getpid()} on {platform.node()}".encode())
    return file


def _refusal(folder: Path, file: FileIO) -> str:
    holder = ""
    with suppress(OSError):  # SMB doesn't let a locked file be read
        holder = os.pread(file.fileno(), 200, 0).decode(errors="replace")
    return (
        f"{folder}: another run is using this folder{f' ({holder})' if holder else ''}. "
        "Wait for it to end, or choose another folder."
    )


def _close_in_fork() -> None:
    """A fork would keep the lock after the run is killed. Other children never inherit it."""
    while _held:
        _held.pop().close()


os.register_at_fork(after_in_child=_close_in_fork)
