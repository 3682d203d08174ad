"""Watch a command's processes: they use loopback only, and all end with it."""

import ipaddress
import time
from contextlib import suppress

import psutil


def watch(command):
    process, family, addresses = psutil.Popen(command), set(), set()
    while process.poll() is None:
        for member in [process, *process.children(recursive=True)]:
            family.add(member)
            with suppress(psutil.Error):
                for socket in member.net_connections():
                    addresses |= {end.ip for end in (socket.laddr, socket.raddr) if end}
        time.sleep(0.2)
    assert process.returncode == 0
    assert len(family) > 3
    assert addresses
    for address in map(ipaddress.ip_address, addresses):
        assert (getattr(address, "ipv4_mapped", None) or address).is_loopback, address
    assert_all_end(family)


def assert_all_end(family):
    _, alive = psutil.wait_procs(family, timeout=10)
    assert not [each for each in alive if each.status() != psutil.STATUS_ZOMBIE]
