"""A private Ray, started by a process of its own so that the driver can work meanwhile.

That process ends Ray when its input ends, which it does however the driver goes.
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import psutil

from distcrew.workers.ray_session import child_environment, private_home, ray_session


class Head:
    def __init__(self, cpus: int) -> None:
        self._folder = tempfile.TemporaryDirectory(dir=private_home())
        self._address, self._log = (Path(self._folder.name, name) for name in ("address", "log"))
        arguments = map(str, (cpus, private_home(), self._address))
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *arguments],
                env=child_environment(),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for the driver to act on
            )

    @property
    def address(self) -> str | None:
        """The address to join, or None until Ray is up."""
        return self._address.read_text() if self._address.exists() else None

    @property
    def failure(self) -> str | None:
        if (status := self._process.poll()) is None:
            return None
        last_line = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
        return last_line or f"it ended with status {status}"

    def stop(self) -> None:
        """Ask Ray to end, without waiting for it."""
        orders = self._process.stdin
        if orders and not orders.closed:
            # Closing is not enough if a fork of the driver holds the pipe too.
            with suppress(BrokenPipeError), orders:
                orders.write(b"stop\n")

    def close(self) -> None:
        self.stop()
        self._process.wait()
        self._folder.cleanup()


def _serve(cpus: int, home: Path, address: Path) -> None:
    is_up, is_dismissed = threading.Event(), threading.Event()

    def await_orders() -> None:
        os.read(sys.stdin.fileno(), 1)
        is_dismissed.set()
        if not is_up.is_set():
            _abandon()

    # A scheduler signals every process of a job. This one must outlast the driver's last writes.
    signal.signal(signal.SIGTERM, lambda _signal, _frame: None)
    threading.Thread(target=await_orders, daemon=True).start()
    with ray_session(cpus, home):
        is_up.set()
        draft = address.with_suffix(".draft")
        draft.write_text(sys.modules["ray"].get_runtime_context().gcs_address)
        draft.replace(address)
        is_dismissed.wait()


def _abandon() -> None:
    """Kill a Ray that is still starting. It can't be asked to stop, and has nothing to lose."""
    family: list[psutil.Process] = []
    # Each is frozen first, so that none can start another unseen.
    while new := [each for each in psutil.Process().children(recursive=True) if each not in family]:
        for process in new:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        family += new
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(psutil.Process().children(), timeout=1)
    os._exit(0)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]))
