"""Why a task's workers were lost, and when to give the task up.

Import this only inside a Ray session.
"""

import time
from typing import Any, NamedTuple

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from distcrew.errors import WorkerError
from distcrew.workers.interruption import stop_requested

_MOST_DEATHS = 3  # of one task's workers, on nodes that stayed up
# Without notice. A task can take its node along: Kubernetes ends a whole container that is too big.
_MOST_NODES_LOST = 10
_ANSWER_SECONDS = 120  # Ray's default is to give a silent node up after about a minute
_POLL_SECONDS = 0.2


class _Loss(NamedTuple):
    node: str
    error: Exception


class Losses:
    """The workers that were lost on one task."""

    def __init__(self) -> None:
        self._deaths: list[_Loss] = []  # or so it seems, until the node has been asked
        self._nodes_lost = 0

    def add(self, node: str, error: Exception) -> None:
        """Raises a `WorkerError` if the task is not worth another try."""
        if was_preempted(error):
            return
        self._deaths.append(_Loss(node, error))
        if len(self._deaths) + self._nodes_lost < _MOST_DEATHS:
            return
        # A worker's end is heard of at once, and that of its node up to a minute later.
        up = _answering({loss.node for loss in self._deaths})
        deaths = [loss for loss in self._deaths if loss.node in up or _is_memory(loss.error)]
        self._nodes_lost += len(self._deaths) - len(deaths)
        self._deaths = deaths
        if len(deaths) >= _MOST_DEATHS:
            cause = "" if _is_memory(error) else "while their nodes stayed up, most likely "
            raise WorkerError(
                f"{len(deaths)} workers died on the same task, {cause}for lack of memory. "
                f"Try fewer workers. Ray says: {error}"
            ) from error
        if self._nodes_lost >= _MOST_NODES_LOST:
            raise WorkerError(
                f"{self._nodes_lost} Ray nodes were lost without notice while they had the same "
                "task. Look in the cluster's own events for why: preemption, the network, or a "
                f"container's memory limit. Ray says: {error}"
            ) from error


def was_preempted(error: Exception) -> bool:
    """Whether the node gave notice. Without that, a preempted node is simply lost."""
    return isinstance(error, exceptions.RayActorError) and error.preempted


def dead_nodes() -> dict[str, str]:
    """The host name of each node that Ray has given up, by its id."""
    nodes = ray.nodes()  # type: ignore[no-untyped-call]
    return {node["NodeID"]: node["NodeManagerHostname"] for node in nodes if not node["Alive"]}


def _is_memory(error: Exception) -> bool:
    return isinstance(error, exceptions.OutOfMemoryError)


def _answering(nodes: set[str]) -> set[str]:
    """Those of the nodes that still run a task."""
    empty: Any = ray.remote(lambda: None)
    calls = {
        empty.options(
            num_cpus=0, scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=False)
        ).remote(): node
        for node in nodes
    }
    up, deadline = set(), time.monotonic() + _ANSWER_SECONDS
    while calls and time.monotonic() < deadline and not stop_requested.is_set():
        for call in ray.wait(list(calls), timeout=_POLL_SECONDS)[0]:
            node = calls.pop(call)
            try:
                ray.get(call)
            except exceptions.OutOfMemoryError:
                pass  # only a node that is up can say so
            except exceptions.RayError:
                continue
            up.add(node)
    return up
