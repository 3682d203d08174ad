"""The cluster's half of submit.py: unpack the inputs, run distcrew, and pack the run's folder."""

import base64
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from importlib import resources
from importlib.util import find_spec
from pathlib import Path

import parcel


def run(job: str, pieces: list[str]) -> int:
    if not find_spec("distcrew"):
        print(f"Error: distcrew is not installed for {sys.executable} on the head. See --python.")
        return 2
    session = _session_folder()
    work = Path(tempfile.mkdtemp(prefix=job, dir=session))
    with (work / "inputs.zip").open("wb") as whole:
        for piece in pieces:
            whole.write((resources.files(piece) / "bytes").read_bytes())
    order, root = parcel.unpack(work / "inputs.zip", work)
    here = root / order["cwd"]
    here.mkdir(parents=True, exist_ok=True)
    out = here / order["out"]
    sent = {name: parcel.digest(path) for name, path in parcel.files_under(out).items()}

    # With the job's settings, Ray would copy the inputs to every node that has an actor.
    settings = {k: v for k, v in os.environ.items() if k != "RAY_JOB_CONFIG_JSON_ENV_VAR"}
    command = [sys.executable, "-P", "-m", "distcrew", *order["arguments"], "--address", "auto"]
    # Stopping a job signals all its processes. distcrew ends gently, and this outlives it.
    signal.signal(signal.SIGTERM, lambda *_: None)
    code = subprocess.call(command, cwd=here, env=settings)
    if code < 0:
        print(f"distcrew was ended by {signal.Signals(-code).name}.")
        code = 130 if code == -signal.SIGTERM else 128 - code

    parcel.pack(_result(job), {"exit_code": code, "sent": sent}, parcel.files_under(out))
    shutil.rmtree(work)
    return code


def print_piece(job: str, start: int) -> None:
    with _result(job).open("rb") as file:
        file.seek(start)
        print(f"\n{parcel.PIECE_MARK}{base64.b64encode(file.read(parcel.PIECE_BYTES)).decode()}")


def _result(job: str) -> Path:
    return _session_folder() / "logs" / parcel.result_name(job)


def _session_folder() -> Path:
    """Ray unpacks a job's code under it."""
    return next(up for up in Path.cwd().parents if up.name == "runtime_resources").parent


if __name__ == "__main__":
    if sys.argv[1] == "--forget":
        _result(sys.argv[2]).unlink(missing_ok=True)
    elif sys.argv[1] == "--print":
        print_piece(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(run(sys.argv[1], sys.argv[2:]))
