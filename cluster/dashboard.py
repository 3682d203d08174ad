"""Talking to Ray Jobs, through the cluster's dashboard."""

import os
import shlex
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from local_files import Refusal

try:
    import requests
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
        self._python, self._url = python, address.rstrip("/")
        if not address.startswith(("http://", "https://")):
            raise Refusal(f"--address takes a URL, such as http://head:8265, not {address}")
        for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):
            os.environ.pop(name, None)  # Ray would prefer these to the address that was given
        _limit_waits(ANSWER_SECONDS)
        try:
            super().__init__(address)
        except AuthenticationError:
            raise Refusal(
                f"{address}: the token is missing or wrong. Run `ray get-auth-token` on the head "
                "node, and put what it prints in ~/.ray/auth_token or RAY_AUTH_TOKEN here. Before "
                "Ray 2.61, set RAY_AUTH_MODE=token too."
            ) from None
        except (OSError, RuntimeError, KeyError):
            raise Refusal(
                f"{address}: no Ray dashboard answers there. Its port is usually 8265."
            ) from None
        _limit_waits(OUTAGE_SECONDS)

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

    def output_of(self, job: str, words: Sequence[str]) -> str:
        """Run a short job, and return what it printed."""
        self.start(job, words)
        while not self.get_job_status(job).is_terminal():
            time.sleep(POLL_SECONDS)
        return str(self.get_job_logs(job))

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
        query = {"node_id": node, "filename": name, "lines": "-1", "timeout": "3600"}
        url = f"{self._url}/api/v0/logs/file"
        get = partial(requests.get, url, query, stream=True, timeout=OUTAGE_SECONDS)
        response = get()
        if response.status_code == 401:  # a cluster without authentication refuses a token
            response = get(headers={"Authorization": f"Bearer {_token()}"})
        with response:
            if response.ok:
                with target.open("wb") as file:
                    file.writelines(response.iter_content(1 << 20))
            return bool(response.ok)


def _limit_waits(seconds: float) -> None:
    """Ray's client would wait for ever, and has no setting for it."""
    requests.request = partial(requests.api.request, timeout=seconds)


def _token() -> str:
    """From the places where Ray looks, in its order."""
    path = os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token"
    return (os.environ.get("RAY_AUTH_TOKEN") or Path(path).read_text()).strip()
