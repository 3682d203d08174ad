"""The decorators that compile kernels to machine code, and where that code is kept."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache the result on disk if there is a place for it."""
    configured, folder = numba.config.CACHE_DIR, _cache_folder()
    numba.config.CACHE_DIR = folder or configured
    try:
        compiler = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = configured


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it.

    It counts no array references, which is slow, and so it can't allocate or return an array.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **options)(function))


@cache
def _cache_folder() -> str | None:
    """The first that can be written to: a shared installation is read-only, and so may home be."""
    users_cache = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache")
    roots = (numba.config.CACHE_DIR, Path(__file__).parent / "__pycache__", users_cache)
    for root in filter(None, roots):
        with suppress(OSError, RuntimeError):  # the latter for a user who has no home
            folder = Path(root).expanduser() / f"distcrew-{_version_of_kernels()}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return None


def _version_of_kernels() -> str:
    """Numba notices changes to a kernel's own file only, and would keep a stale helper."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    compiled = (text for text in sources if re.search(rb"^@(kernel|inline)", text, re.MULTILINE))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:12]


@contextmanager
def on_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call back whenever a kernel turns out not to be cached."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            callback()

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
