"""The files in cluster/ that start a cluster."""

import json
import re
import shlex
import signal

import psutil
import pytest
import typer
import yaml
from loopback_cluster import (
    IS_OLD_RAY,
    LONG_SOLVE,
    PATIENCE_SECONDS,
    ROOT,
    SMALL_STORE_BYTES,
    open_sandbox,
)
from ray.autoscaler._private.util import prepare_config, validate_config
from ray.scripts.scripts import start as ray_start

from distcrew.cli.app import app

CLUSTER = ROOT / "cluster"
SRUN = f"""#!/bin/bash
# One task, on this machine, with a small store.
while [[ $1 == --* ]]; do shift; done
[[ $* == *"ray start"* ]] || exec "$@"
exec "$@" --object-store-memory={SMALL_STORE_BYTES}
"""
ALLOCATION = {
    "SLURM_JOB_ID": 1,
    "SLURM_JOB_NODELIST": "127.0.0.[1-2]",
    "SLURMD_NODENAME": "127.0.0.1",
    "SLURM_CPUS_PER_TASK": 1,
    "RAY_AUTH_TOKEN": None,
}

sandbox = pytest.fixture(open_sandbox, scope="module", name="sandbox")


def test_the_launcher_file_fits_rays_schema_and_its_commands():
    config = yaml.safe_load((CLUSTER / "launcher.yaml").read_text())
    assert config["auth_mode"] == "token"
    assert config["auth"].keys() == {"ssh_user", "ssh_private_key"}
    if IS_OLD_RAY:
        del config["auth_mode"]  # the file is for the Ray that it installs
    validate_config(prepare_config(config))
    for role in ("head", "worker"):
        words = shlex.split(config[f"{role}_start_ray_commands"][-1].partition("ray start")[2])
        assert ray_start.make_context("start", words).params["disable_usage_stats"]


def test_the_rayjob_has_a_valid_command_and_the_ray_of_its_image():
    job = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())["spec"]
    _, command, *words = shlex.split(job["entrypoint"])
    parsed = typer.main.get_command(app).commands[command].make_context(command, words)
    assert parsed.params["address"] == "auto"
    dockerfile = (CLUSTER / "Dockerfile").read_text()
    assert f"ARG RAY_VERSION={job['rayClusterSpec']['rayVersion']}\n" in dockerfile
    assert job["rayClusterSpec"]["authOptions"] == {"mode": "token"}
    copied = " ".join(re.findall(r"^COPY (.*) \S+$", dockerfile, re.MULTILINE)).split()
    assert copied
    assert [name for name in copied if not (ROOT / name).exists()] == []


@pytest.mark.slow
def test_the_slurm_script_runs_on_two_nodes_and_ends_gently_when_time_is_up(sandbox):
    sandbox.add_program("srun", SRUN)
    sandbox.add_program("hostname", "#!/bin/sh\necho 127.0.0.1\n")
    sandbox.add_program("scontrol", "#!/bin/sh\necho 127.0.0.1; echo 127.0.0.2\n")
    words = [*LONG_SOLVE, "--workers=2", "--out=run"]
    job = sandbox.start("bash", CLUSTER / "slurm.sbatch", *words, **ALLOCATION)
    job.until_it_says("objective")
    family = job.process.children(recursive=True)
    assert sum(each.name() == "raylet" for each in family) == 2
    [own] = sandbox.folder.glob("ray-*-1")
    assert own.stat().st_mode & 0o777 == 0o700
    assert list(own.glob("ray/session_2*/logs/raylet*"))
    job.process.send_signal(signal.SIGTERM)
    job.ends_with(130)
    summary = json.loads((sandbox.desk / "run/summary.json").read_text())
    assert summary["stop_reason"] == "interrupted"
    assert not psutil.wait_procs(family, timeout=PATIENCE_SECONDS)[1]
    assert not own.exists()
