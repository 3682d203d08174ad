import json
import subprocess
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real cases and the referee, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real cases and the referee are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def referee(shared):
    """Scores a plan's files with the independent referee."""

    def judge(*files):
        command = [sys.executable, shared / "tools/referee.py", *files]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.stdout, done.stderr
        return json.loads(done.stdout)

    return judge
