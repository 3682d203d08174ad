"""Talking to Ray Jobs, through the cluster's dashboard."""

import os
import shlex
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from local_files import Refusal

try:
    from ray.exceptions import AuthenticationError
    from ray.job_submission import JobDetails, JobSubmissionClient
except ImportError:
    sys.exit("Error: this needs Ray's job client: pip install 'ray[default]'")

ANSWER_SECONDS = 20
OUTAGE_SECONDS = 120
STOPPING_SECONDS = 600  # before Ray kills a job that was asked to stop
POLL_SECONDS = 0.5


class Dashboard(JobSubmissionClient):
    def __init__(self, address: str, python: str) -> None:
        """`python` is the head's interpreter."""
        self._python = python
        if not address.startswith(("http://", "https://")):
            raise Refusal(f"--address takes a URL, such as http://head:8265, not {address}")
        for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):
            os.environ.pop(name, None)  # Ray would prefer these to the address that was given
        try:
            super().__init__(address)
        except AuthenticationError:
            raise Refusal(
                f"{address}: the token is missing or wrong. Run `ray get-auth-token` on the head "
                "node, and put what it prints in ~/.ray/auth_token or RAY_AUTH_TOKEN here."
            ) from None
        except (OSError, RuntimeError, KeyError):
            raise Refusal(
                f"{address}: no Ray dashboard answers there. Its port is usually 8265."
            ) from None

    def start(self, job: str, words: Sequence[str], modules: Sequence[Path] = ()) -> None:
        """Run job.py on the head, with these arguments, and these packages to import."""
        with tempfile.TemporaryDirectory() as code:
            for name in ("job.py", "parcel.py"):
                shutil.copy(Path(__file__).with_name(name), code)
            self.submit_job(
                submission_id=job,
                entrypoint=shlex.join(["exec", self._python, "job.py", *words]),
                runtime_env={
                    "working_dir": code,
                    "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOPPING_SECONDS)},
                    # Ray fails on an empty list.
                    **({"py_modules": list(map(str, modules))} if modules else {}),
                },
            )

    def follow(self, job: str) -> JobDetails:
        """Show the job's output until it ends. Ctrl-C or SIGTERM asks it to stop."""
        stop_wanted = stop_sent = False

        def want_stop(*_: object) -> None:
            nonlocal stop_wanted
            stop_wanted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, want_stop)
        shown, heard_at = 0, time.monotonic()
        while True:
            try:
                if stop_wanted and not stop_sent:
                    self.stop_job(job)
                    stop_sent = True
                details = self.get_job_info(job)
                if details.status != "PENDING":
                    output = self.get_job_logs(job)
                    print(output[shown:], end="", file=sys.stderr, flush=True)
                    shown = max(shown, len(output))
                if details.status.is_terminal():
                    return details
                heard_at = time.monotonic()
            except (OSError, RuntimeError):
                if time.monotonic() > heard_at + OUTAGE_SECONDS:
                    raise
            time.sleep(POLL_SECONDS)

    def download(self, node: str, name: str, target: Path) -> bool:
        """Fetch a file from a node's logs, if it is there."""
        query = {"node_id": node, "filename": name, "lines": -1, "timeout": 3600}
        with self._do_request("GET", "/api/v0/logs/file", params=query, stream=True) as response:
            if response.ok:
                with target.open("wb") as file:
                    file.writelines(response.iter_content(1 << 20))
            return bool(response.ok)

    def _do_request(self, method: str, endpoint: str, **options: Any) -> Any:
        """Ray's client would wait for ever."""
        patience = ANSWER_SECONDS if endpoint == "/api/version" else OUTAGE_SECONDS
        return super()._do_request(method, endpoint, timeout=patience, **options)
