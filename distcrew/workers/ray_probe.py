"""Find out whether a cluster can be joined from here. This runs as a process of its own, because
Ray waits for many minutes on an address that stays silent, and aborts if it can't read a token.
"""

import json
import os
import platform
import socket
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from distcrew.errors import InputError

_CONNECT_SECONDS = 10
_FROM_AFAR = "cluster/submit.py sends a run to the dashboard's address from any machine."
_GET_TOKEN = (
    "Run `ray get-auth-token` on the head node, and put what it prints in ~/.ray/auth_token or "
    "RAY_AUTH_TOKEN here."
)


def probe(address: str) -> str:
    """Returns the head's host:port, or raises an `InputError` that says what is in the way."""
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or _address_on_this_machine()
    _knock(address)
    head = _sign_in(address)
    _compare_versions(head, address)
    _find_own_node(head, address)
    return address


def _address_on_this_machine() -> str:
    from ray._private.services import get_ray_address_from_environment

    try:
        return str(get_ray_address_from_environment("auto", None))
    except ConnectionError:
        raise InputError(
            "--address auto: no Ray cluster is running on this machine, and RAY_ADDRESS is not "
            "set. Leave --address out to run on this machine's cores."
        ) from None


def _knock(address: str) -> None:
    if "://" in address:
        kind = "Ray Client" if address.startswith("ray://") else "a URL"
        raise InputError(
            f"{address}: --address takes the head's host:port, usually port 6379, and not {kind}. "
            + _FROM_AFAR
        )
    try:
        parts = urlsplit(f"//{address}")
        if not (parts.hostname and parts.port) or parts.netloc != address:
            raise ValueError
        socket.create_connection((parts.hostname, parts.port), _CONNECT_SECONDS).close()
    except ValueError:
        raise InputError(
            f"--address takes auto or the head's host:port, such as head:6379, not {address!r}"
        ) from None
    except OSError as error:
        raise InputError(
            f"{address}: can't be reached ({error.strerror or error}). Is Ray's head running "
            "there, on that port?"
        ) from None


def _sign_in(address: str) -> Any:
    from ray import _raylet
    from ray._private.authentication.authentication_utils import is_token_auth_enabled
    from ray.exceptions import AuthenticationError

    raylet: Any = _raylet
    if is_token_auth_enabled():
        path = not os.environ.get("RAY_AUTH_TOKEN") and os.environ.get("RAY_AUTH_TOKEN_PATH")
        if path and not (os.access(path, os.R_OK) and Path(path).read_bytes().strip()):
            raise InputError(f"RAY_AUTH_TOKEN_PATH is {path}, where no token can be read")
        if not raylet.AuthenticationTokenLoader.instance().has_token(ignore_auth_mode=True):
            raise InputError(f"{address}: there is no Ray token on this machine. {_GET_TOKEN}")
    try:
        return raylet.GcsClient(address=address)
    except AuthenticationError:
        if not is_token_auth_enabled():
            raise InputError(
                f"{address}: the cluster needs a token, and RAY_AUTH_MODE is disabled here"
            ) from None
        raise InputError(
            f"{address}: the cluster refused this machine's token. {_GET_TOKEN} A cluster that "
            "was started with RAY_AUTH_MODE=disabled needs that here too."
        ) from None


def _compare_versions(head: Any, address: str) -> None:
    import ray
    from ray._common.usage.usage_lib import get_cluster_metadata
    from ray._private.utils import check_version_info

    if theirs := get_cluster_metadata(head):
        try:
            check_version_info(theirs, address)
        except RuntimeError:
            raise InputError(
                f"{address}: the cluster has Ray {theirs['ray_version']} on Python "
                f"{theirs['python_version']}, and this is Ray {ray.__version__} on Python "
                f"{platform.python_version()}. They must be the same."
            ) from None


def _find_own_node(head: Any, address: str) -> None:
    from ray._private.services import find_node_ids

    alive = {id.hex() for id, node in head.get_all_node_info().items() if node.state == node.ALIVE}
    if alive.isdisjoint(find_node_ids()):  # type: ignore[no-untyped-call]
        raise InputError(
            f"{address}: this machine is not a node of that cluster, and Ray needs it to be. "
            f"`ray start --address {address} --num-cpus 0` makes it one, and {_FROM_AFAR}"
        )


if __name__ == "__main__":
    try:
        verdict = {"head": probe(sys.argv[1])}
    except InputError as error:
        verdict = {"refusal": str(error)}
    print(json.dumps(verdict), flush=True)
    os._exit(0)  # without waiting for Ray's threads
