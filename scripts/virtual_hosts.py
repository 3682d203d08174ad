"""Hosts made of Linux namespaces, on a switch of their own, for try_hosts.py.

Use this only as root, inside new network and process namespaces. Everything ends with those.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import psutil

ADDRESSES = {"head": "192.0.2.1", "slow": "192.0.2.2", "cut": "192.0.2.3"}
TOOLS = ("unshare", "nsenter", "mount", "ip", "ss", "vde_switch", "wirefilter")
_SPACES = ("--net", "--mount", "--pid", "--uts", "--ipc")
_TMP = Path("/tmp")


def why_not_possible() -> str | None:
    if sys.platform != "linux" or os.geteuid() != 0:
        return "hosts are made of namespaces, which takes root on Linux"
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        return f"{', '.join(missing)} not found. Debian has iproute2, vde-switch and vde-wirefilter"
    trial = ["unshare", *_SPACES, "--fork", "--mount-proc", "ip", "tuntap", "add", "mode", "tap"]
    if subprocess.run(trial, capture_output=True, check=False).returncode:
        return "this machine allows no namespaces, or no tap devices in them"
    return None


def add_switch(name: str = "switch") -> None:
    _ip(f"link add {name} up type bridge")


class Host:
    """It can write only to its own /tmp, which is `disk` outside, and its own /dev/shm."""

    def __init__(self, name: str, disk: Path, hidden: Iterable[Path]) -> None:
        """`disk` must be under /tmp, so that the others can't see it. `hidden` files look empty."""
        self.name, self.address, self.disk = name, ADDRESSES[name], disk
        self._port = f"to-{name}"
        disk.mkdir(exist_ok=True)
        (disk / "hosts").write_text(
            "".join(
                f"{at} {host}\n" for host, at in {"localhost": "127.0.0.1", **ADDRESSES}.items()
            )
        )
        (disk / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        steps = "\n".join(map(shlex.join, self._set_up(hidden)))
        self._holder = psutil.Popen(
            ["unshare", *_SPACES, "--fork", "--mount-proc", "sh", "-ec", f"{steps}\necho; cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not self._holder.stdout.readline():
            raise RuntimeError(f"host {name} could not be made")
        first = self._holder.children()[0].pid
        self._enter = ["nsenter", f"--target={first}", *_SPACES]
        _ip(f"link add {self._port} up master switch type veth peer name eth0 netns {first}")
        self.ask("ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            self.ask("ip", "link", "set", device, "up")

    def start(
        self, log: str, words: Iterable[str], settings: Mapping[str, str], folder: Path = _TMP
    ) -> subprocess.Popen[bytes]:
        """Start a command in `folder`, with its output in the host's /tmp/`log`."""
        with (self.disk / log).open("wb") as file:
            command = [*self._enter, "env", "-C", str(folder), *words]
            options: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
            return subprocess.Popen(command, env=settings, **options)

    def ask(self, *words: str) -> str:
        return subprocess.check_output([*self._enter, *words], text=True)

    def cut_link(self) -> None:
        """Packets vanish, and neither end is told."""
        _ip(f"link set {self._port} nomaster")

    def slow_link(self, delay_ms: int, hub: Path) -> None:
        """Delay every packet, in both directions. This needs no netem in the kernel."""
        add_switch("spur")
        _ip(f"link set {self._port} master spur")
        for tap, bridge in ("near", "spur"), ("far", "switch"):
            _ip(f"tuntap add {tap} mode tap")
            _ip(f"link set {tap} up master {bridge} txqueuelen 10000")
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        switch = ["vde_switch", "--daemon", "--hub", "--tap", "near", "--sock", str(hub)]
        subprocess.run(switch, stdin=subprocess.DEVNULL, check=True, **quiet)
        wire = ["wirefilter", "-v", f"{hub}:tap://far", "-d", str(delay_ms)]
        self._wire = subprocess.Popen(wire, stdin=subprocess.PIPE, **quiet)

    def least_round_trip_ms(self, other: "Host") -> float:
        """The least that the kernel has measured on any connection that is open to `other`."""
        sockets = self.ask("ss", "--tcp", "--info", "--numeric", "dst", other.address)
        return min(map(float, re.findall(r"minrtt:([\d.]+)", sockets)))

    def megabytes_carried(self) -> float:
        port = psutil.net_io_counters(pernic=True)[self._port]
        return (port.bytes_sent + port.bytes_recv) / 1e6

    def _set_up(self, hidden: Iterable[Path]) -> Iterable[list[str]]:
        yield ["hostname", self.name]
        for name in ("hosts", "nsswitch.conf"):
            if Path("/etc", name).exists():
                yield ["mount", "--bind", str(self.disk / name), f"/etc/{name}"]
        for file in hidden:
            yield ["mount", "--bind", "/dev/null", str(file)]
        for folder in _software_under_tmp():
            place = self.disk / folder.relative_to(_TMP)
            place.mkdir(parents=True)
            yield ["mount", "--rbind", str(folder), str(place)]
            yield ["mount", "-o", "remount,bind,ro", str(place)]
        yield ["mount", "--rbind", str(self.disk), str(_TMP)]
        yield ["mount", "-t", "tmpfs", "none", "/dev/shm"]
        mounts = psutil.disk_partitions(all=True)
        for point in {Path(each.mountpoint) for each in mounts if "rw" in each.opts.split(",")}:
            if point.parts[1:2] not in [("proc",), ("sys",), ("dev",), ("tmp",)]:
                yield ["mount", "-o", "remount,bind,ro", str(point)]  # in this namespace only


def _software_under_tmp() -> list[Path]:
    """Python and its packages, where a host's own /tmp would hide them."""
    places = {Path(each).resolve() for each in (sys.prefix, sys.base_prefix, *sys.path)}
    under = {place for place in places if place.is_dir() and _TMP in place.parents}
    return [place for place in under if under.isdisjoint(place.parents)]


def _ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True)
