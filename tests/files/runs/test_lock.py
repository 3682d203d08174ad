"""A folder takes one run at a time."""

import errno
import os
import signal
import subprocess
import sys

import pytest
from small_cases import random_problem
from small_runs import run

import distcrew
from distcrew.files.runs.lock import LOCK_FILE, locked

pytestmark = pytest.mark.slow

PROBLEM = random_problem(8, flights=18)
HOLDER = """
import os, subprocess, sys
from pathlib import Path
from distcrew.files.runs.lock import locked

with locked(Path(sys.argv[1])):
    # Both children live until their input ends, which is after their parent is killed.
    subprocess.Popen(["cat"], close_fds=False)
    if os.fork() == 0:
        print("holding", flush=True)
    os.read(0, 1)
    os._exit(0)
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "keywords"),
    [
        ("cost", {}),
        ("cost", {"resume": True}),
        *((name, {"overwrite": True}) for name in ("cost", "sweep", "compare", "simulate")),
    ],
)
def test_a_second_run_is_refused_and_changes_nothing(command, keywords, tmp_path):
    refused = []

    def start_another(progress):
        if progress.phase == "scoring the plans":
            before = contents(tmp_path)
            with pytest.raises(distcrew.InputError, match=f"another run.*process {os.getpid()}"):
                run(command, PROBLEM, tmp_path, **keywords)
            refused.append(tmp_path / "pairings.csv" in before and contents(tmp_path) == before)

    first = run("cost", PROBLEM, tmp_path, progress=start_another)
    assert refused == [True]
    assert distcrew.read_plan(tmp_path / "pairings.csv") == first.plan
    assert not (tmp_path / LOCK_FILE).exists()


def test_a_killed_run_blocks_nothing_though_its_children_live(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], **pipes) as holder:
        assert holder.stdout.readline() == b"holding\n"
        with pytest.raises(distcrew.InputError, match=f"process {holder.pid}"), locked(tmp_path):
            pass
        holder.kill()
        assert holder.wait() == -signal.SIGKILL
        assert (tmp_path / LOCK_FILE).exists()
        assert run("cost", PROBLEM, tmp_path).plan.pairings


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with locked(tmp_path):
        assert "can't be locked" in caplog.text


def test_a_run_that_writes_nothing_leaves_no_folder(tmp_path):
    with pytest.raises(distcrew.InputError, match="workers"):
        run("cost", PROBLEM, tmp_path / "new" / "run", workers=-1)
    assert list(tmp_path.iterdir()) == []
