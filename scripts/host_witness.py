"""The sitecustomize of the hosts in try_hosts.py. It changes three modules as they are imported.

Ray is told the host's address. Each task's start and end go in /tmp/tasks, with a digest of its
message. The task whose number is HOLD_TASK waits until /tmp/cut exists.
"""

import hashlib
import itertools
import os
import sys
import time
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any


def _give_address(services: Any) -> None:
    # Even with --node-ip-address, Ray would seek a route to an outside address to find its own.
    services.node_ip_address_from_perspective = lambda _=None: os.environ["HOST_ADDRESS"]


def _record_tasks(messages: Any) -> None:
    answer, numbers = messages.answer, itertools.count(1)

    def note(event: str, message: bytes) -> None:
        with Path("/tmp/tasks").open("a") as file:
            print(event, hashlib.sha256(message).hexdigest()[:16], time.time(), file=file)

    def recorded(message: bytes, *more: Any) -> Any:
        note("began", message)
        if str(next(numbers)) == os.environ.get("HOLD_TASK"):
            note("held", message)
            while not Path("/tmp/cut").exists():
                time.sleep(0.02)
        parcel = answer(message, *more)
        note("ended", message)
        return parcel

    messages.answer = recorded


def _send_all(pool: Any) -> None:
    if os.environ.get("SEND_ALL"):
        pool._SECONDS_WORTH_SENDING = pool._SECONDS_WORTH_SENDING_BESIDE = 0


_CHANGES: dict[str, Callable[[Any], None]] = {
    "ray._private.services": _give_address,
    "distcrew.workers.ray_messages": _record_tasks,
    "distcrew.workers.pool": _send_all,
}


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name not in _CHANGES:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_change(module: Any) -> None:
            execute(module)
            _CHANGES[name](module)

        spec.loader.exec_module = execute_and_change
        return spec  # type: ignore[no-any-return]


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _Finder)
