"""What an actor's process starts with. This file's code is sent there, and imports distcrew only
when there is work, so that a node can still say what it has if distcrew is missing or different.
"""

import hashlib
import socket
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import ray

# They shape the messages or the results. Ray itself compares its own version and Python's.
_LIBRARIES = ("numba", "numpy", "pyarrow", "pydantic", "pyscipopt", "scipy")


class DistcrewWorker:
    def greet(self) -> tuple[str, str, dict[str, str]]:
        """The node's id, its name, and what is installed there."""
        return ray.get_runtime_context().get_node_id(), socket.gethostname(), installed()

    def run(self, message: bytes, live: set[str], **parcels: Any) -> object:
        from distcrew.workers.ray_messages import answer

        return answer(message, live, parcels)

    def request_stop(self) -> None:
        from distcrew.workers.interruption import stop_requested

        stop_requested.set()


def installed() -> dict[str, str]:
    """The version of each package that driver and workers must share, in words for a message."""
    found = {name: _named(name) for name in _LIBRARIES}
    spec = find_spec("distcrew")
    if not (spec and spec.origin):
        return found | {"distcrew": "no distcrew"}
    # Two checkouts can have one version number, and a checkout that isn't installed has none.
    files = sorted(Path(spec.origin).parent.rglob("*.py"))
    code = hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
    return found | {"distcrew": f"distcrew with code {code[:8]}"}


def _named(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"no {package}"
