"""Which losses of workers end a run, and what they are blamed on."""

import pytest
from ray.exceptions import OutOfMemoryError, RayActorError

from distcrew import WorkerError
from distcrew.workers import ray_losses


@pytest.fixture
def losses(monkeypatch):
    monkeypatch.setattr(ray_losses, "_answering", lambda nodes: nodes & {"up"})
    return ray_losses.Losses()


def test_preemptions_never_count_against_a_task(losses):
    for _ in range(50):
        losses.add("up", RayActorError(preempted=True))
    for node in ("up", "gone", "gone", "up", "gone"):
        losses.add(node, RayActorError())
    with pytest.raises(WorkerError, match=r"3 workers died .* their nodes stayed up"):
        losses.add("up", RayActorError())


def test_rays_own_word_on_memory_counts_even_if_the_node_went_later(losses):
    for _ in range(2):
        losses.add("gone", OutOfMemoryError("too large"))
    with pytest.raises(WorkerError, match=r"same task, for lack of memory.*too large"):
        losses.add("gone", OutOfMemoryError("too large"))


def test_a_task_that_takes_every_node_along_is_given_up_at_last(losses):
    for _ in range(9):
        losses.add("gone", RayActorError())
    with pytest.raises(WorkerError, match="10 Ray nodes were lost without notice"):
        losses.add("gone", RayActorError())
