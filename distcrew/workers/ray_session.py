"""The one place where Ray is started. A local run stays on this machine; Ray's defaults don't."""

import atexit
import logging
import os
import secrets
import shutil
import site
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from distcrew.workers.interruption import not_stopping

# Actors copy what they keep into their own memory, so the object store only carries messages.
_OBJECT_STORE_BYTES = 1 << 30
_LEAST_OBJECT_STORE_BYTES = 80 << 20

_in_private_session, _making_home = threading.Lock(), threading.Lock()


def ray_session(cpus: int, home: Path) -> AbstractContextManager[None]:
    """Start a private Ray, and end it. `home` is from `private_home`."""
    shared_memory = Path("/dev/shm")
    room = shutil.disk_usage(shared_memory).free // 2 if shared_memory.is_dir() else sys.maxsize
    store = max(min(room, _OBJECT_STORE_BYTES), _LEAST_OBJECT_STORE_BYTES)
    options = {"num_gpus": 0, "include_dashboard": False, "object_store_memory": store}
    return connected(partial(_init_on_loopback, "local", home, num_cpus=cpus, **options))


@contextmanager
def private_session(address: str) -> Iterator[bool]:
    """Join a Ray that was started with this process's `private_home`, unless it is in another."""
    if is_connected() or not _in_private_session.acquire(blocking=False):
        yield False
        return
    try:
        with connected(partial(_init_on_loopback, address, private_home())):
            yield True
    finally:
        _in_private_session.release()


def is_connected() -> bool:
    # Another thread may be halfway through importing Ray.
    return bool(getattr(sys.modules.get("ray"), "is_initialized", bool)())


def has_users_session() -> bool:
    """Whether the caller started Ray. A private session doesn't count: it ends with its run."""
    return is_connected() and not _in_private_session.locked()


def child_environment() -> dict[str, str]:
    """The environment for a child process that must import the same code as this one."""
    paths = (path for path in sys.path if isinstance(path, str))  # imports ignore the others
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


@contextmanager
def connected(connect: Callable[[], None]) -> Iterator[None]:
    try:
        # A start or a shutdown that is cut off halfway leaves Ray's processes running.
        with not_stopping():
            connect()
        yield
    finally:
        if "ray" in sys.modules:
            with not_stopping():
                sys.modules["ray"].shutdown()


def init_ray(address: str, **options: Any) -> None:
    import ray
    from ray._private import ray_constants

    # Ray remembers the first token that it reads, which may be that of an earlier session.
    sys.modules["ray._raylet"].AuthenticationTokenLoader.instance().reset_cache()
    # Ray reads these on import, which the caller may have done before the settings were made.
    # The first also keeps it from taking "localhost" for this machine's outside address.
    constants = {"ENABLE_RAY_CLUSTER": False, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    with _overriding(vars(ray_constants), constants):
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False, **options)


def _init_on_loopback(address: str, home: Path, **options: Any) -> None:
    with _overriding(os.environ, _private_settings(home)):
        init_ray(address, **options)


@contextmanager
def _overriding(settings: MutableMapping[str, Any], values: Mapping[str, Any]) -> Iterator[None]:
    """Set these values for a while. Ray adds settings of its own meanwhile, which go again too."""
    before = dict(settings)
    settings.update(values)
    try:
        yield
    finally:
        for name in settings.keys() - before.keys():
            del settings[name]
        settings.update(before)


def _private_settings(home: Path) -> Mapping[str, str]:
    return {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this means loopback only
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` builds an environment for each actor
        "HOME": str(home),
        # The user's packages and kernel cache must not move along with HOME.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
    }


def private_home() -> Path:
    """The HOME of a private Ray. It lasts as long as the process: Ray remembers its token."""
    with _making_home:  # two threads must get the same one
        return _made_home()


@cache
def _made_home() -> Path:
    home = Path(tempfile.mkdtemp(prefix="distcrew-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    # Without this file, Ray asks cloud metadata addresses where it is, even with usage stats off.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    # A session of the user's own may have left their token in this process.
    theirs = Path.home() / ".ray" / "auth_token"
    (home / ".ray").mkdir(mode=0o700)
    (home / ".ray" / "auth_token").touch(mode=0o600)
    token = theirs.read_text() if theirs.is_file() else secrets.token_hex(32)
    (home / ".ray" / "auth_token").write_text(token)
    return home
