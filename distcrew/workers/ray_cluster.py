"""Join a Ray cluster that is already running."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def join_cluster(address: str) -> Iterator[None]:
    import ray

    ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    try:
        yield
    finally:
        ray.shutdown()
