#!/usr/bin/env python3
"""Run a distcrew command on a Ray cluster through Ray Jobs, and bring back the run's folder.

The files that the command names are sent along, and the exit code is distcrew's own. Ctrl-C stops
the run gently and fetches its best plan. A second one leaves the job to itself.

Example: cluster/submit.py --address http://head:8265 solve week.csv --rules rules.toml --out run
"""

import argparse
import base64
import logging
import os
import secrets
import shlex
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import parcel
from dashboard import Dashboard
from local_files import Refusal, check_folder, pack_inputs, unpack_result


def submit(dashboard: Dashboard, inputs: Path) -> str:
    job = f"distcrew-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}"
    pieces: list[Path] = []
    with inputs.open("rb") as whole:
        for content in iter(partial(whole.read, parcel.PIECE_BYTES), b""):
            pieces.append(inputs.with_name(f"distcrew_inputs_{len(pieces)}"))
            pieces[-1].mkdir()
            (pieces[-1] / "__init__.py").touch()
            (pieces[-1] / "bytes").write_bytes(content)
    dashboard.start(job, [job, *(piece.name for piece in pieces)], pieces)
    return job


def bring_back(dashboard: Dashboard, job: str, out: Path, scratch: Path) -> int:
    details, result = dashboard.follow(job), scratch / "result.zip"
    node = details.driver_node_id
    name = parcel.result_name(job)
    if not (node and (dashboard.download(node, name, result) or read_out(dashboard, job, result))):
        if details.status == "STOPPED":
            return 130
        reason = (details.message or "").splitlines()[:1]
        say(f"Error: the cluster has no folder from job {job}. Ray says: {''.join(reason)}")
        return 2
    code = unpack_result(result, out)
    with suppress(OSError, RuntimeError):  # the copy then goes when the cluster does
        dashboard.start(f"{job}-fetched-{secrets.token_hex(2)}", ["--forget", job])
    return code


def read_out(dashboard: Dashboard, job: str, target: Path) -> bool:
    """Have further jobs print the job's parcel. With tokens on, Ray 2.52.0 serves no file."""
    with target.open("wb") as file:
        while file.tell() % parcel.PIECE_BYTES == 0:
            reader = f"{job}-read-{secrets.token_hex(2)}"
            output = dashboard.output_of(reader, ["--print", job, str(file.tell())])
            _, found, text = output.partition(f"\n{parcel.PIECE_MARK}")
            if not (found and file.write(base64.b64decode(text.partition("\n")[0]))):
                break
        return file.tell() > 0


def run(options: argparse.Namespace, scratch: Path) -> int:
    if options.attach:
        job, out = options.attach[0], Path(options.attach[1])
        check_folder(out)
        dashboard = Dashboard(options.address, options.python)
        if job not in (each.submission_id for each in dashboard.list_jobs()):
            raise Refusal(f"{options.address} knows no job {job}")
    else:
        out = pack_inputs(options.command, scratch / "inputs.zip")
        dashboard = Dashboard(options.address, options.python)
        job = submit(dashboard, scratch / "inputs.zip")
    again = shlex.join([sys.argv[0], "--address", options.address, "--attach", job, str(out)])
    say(f"Job {job}. If this is cut off, fetch its folder with: {again}")
    try:
        return bring_back(dashboard, job, out, scratch)
    except (Refusal, OSError, RuntimeError, zipfile.BadZipFile) as error:
        raise Refusal(f"{error}\nThe job keeps its folder. Fetch it with: {again}") from error


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--address",
        default=os.environ.get("RAY_API_SERVER_ADDRESS") or os.environ.get("RAY_ADDRESS"),
        help="the dashboard's URL; by default RAY_API_SERVER_ADDRESS or RAY_ADDRESS",
    )
    parser.add_argument("--python", default="python", help="the head's Python that has distcrew")
    parser.add_argument(
        "--attach", nargs=2, metavar=("JOB", "DIR"), help="wait for an earlier job, and fetch it"
    )
    parser.add_argument("command", nargs=argparse.REMAINDER, help="solve, sweep or compare ...")
    options = parser.parse_args()
    if not options.address or bool(options.attach) == bool(options.command):
        parser.error("give --address, and then either a distcrew command or --attach")
    logging.disable(logging.WARNING)  # Ray's notes on each upload
    try:
        with tempfile.TemporaryDirectory(prefix="distcrew-") as scratch:
            return run(options, Path(scratch))
    except (Refusal, OSError, RuntimeError) as error:
        say(f"Error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
