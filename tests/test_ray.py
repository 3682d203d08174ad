"""Runs on Ray: the same plans as without it, on loopback only, and nothing left behind."""

import ipaddress
import json
import subprocess
import sys
import time
from contextlib import suppress

import psutil

PYTHON = [sys.executable, "-c"]


def test_two_workers_give_the_same_plans_as_none(airline, offline):
    # Ray is started twice in one process, and is imported before distcrew starts it.
    script = """
import ray, distcrew
from distcrew import Options
files = "week.csv", "rules.toml", "delays.csv"
options = Options(max_branches=3, gap=0.02, seed=4)
here, there = (distcrew.solve(*files, options, workers=n) for n in (0, 2))
assert [p.plan for p in here.plans] == [p.plan for p in there.plans]
assert (here.lower_bound, here.delay) == (there.lower_bound, there.delay)
assert here.connections == there.connections
grid = [Options(delay_penalty=penalty, gap=0.03) for penalty in (10, 100)]
here, there = (distcrew.sweep(*files, grid, workers=n) for n in (0, 2))
assert [r.plan for r in here.results] == [r.plan for r in there.results]
assert not ray.is_initialized()
"""
    subprocess.run([*offline, *PYTHON, script], cwd=airline, check=True)


def test_a_session_that_is_already_running_is_used_and_left_running(airline, offline):
    script = """
import distcrew, pytest
from distcrew.workers.ray_session import ray_session
with ray_session(1):
    import ray
    result = distcrew.solve("week.csv", "rules.toml", options=distcrew.Options(gap=0.05))
    assert ray.is_initialized() and not result.uncovered
    with pytest.raises(distcrew.InputError, match="the Ray cluster has 1"):
        distcrew.solve("week.csv", "rules.toml", workers=2)
"""
    subprocess.run([*offline, *PYTHON, script], cwd=airline, check=True)


def test_the_demo_stays_on_loopback_and_leaves_no_process(offline, tmp_path):
    # The watcher runs beside the demo, since sockets are only visible inside their namespace.
    watcher = f"""
import sys
sys.path.insert(0, {str(__file__.rpartition("/")[0])!r})
from test_ray import watch
watch([sys.executable, "-m", "distcrew", "demo", "--workers", "2", "--out", {str(tmp_path)!r}])
"""
    done = subprocess.run([*offline, *PYTHON, watcher], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "SYNTHETIC" in done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["uncovered"] == 0
    assert (
        summary["fresh"]["crew_delay_minutes"]
        < summary["least_cost"]["fresh"]["crew_delay_minutes"] / 2
    )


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
    _, alive = psutil.wait_procs(family, timeout=10)
    assert not [each for each in alive if each.status() != psutil.STATUS_ZOMBIE]
