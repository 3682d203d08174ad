"""Steps that a second thread works out ahead."""

import sys
import threading
from itertools import count

import pytest

from distcrew.workers.pool import Pool
from distcrew.workers.threads import end_if_abandoned, is_ahead, run_ahead


def test_steps_are_made_before_they_are_taken_and_come_in_order():
    made, interval = threading.Event(), sys.getswitchinterval()

    def steps():
        yield from (None, is_ahead(), 3)
        made.set()

    with run_ahead(steps()) as taken:
        assert made.wait(60) and not is_ahead()
        assert list(taken) == [None, True, 3]
    assert sys.getswitchinterval() == pytest.approx(interval)


def test_without_workers_only_the_steps_that_are_taken_are_made():
    steps = count()
    with Pool().ahead(steps) as taken:
        assert next(taken) == 0
    assert next(steps) == 1


def test_an_error_takes_the_place_of_its_step_and_is_dropped_with_it():
    with run_ahead(1 // number for number in (1, 0)) as taken:
        assert next(taken) == 1
        with pytest.raises(ZeroDivisionError):
            next(taken)
    with run_ahead(1 // number for number in (1, 0)) as taken:
        assert next(taken) == 1


def test_the_thread_ends_with_the_block_even_in_mid_step():
    started, threads = threading.Event(), threading.active_count()

    def endless_step():
        while True:
            started.set()
            end_if_abandoned()
        yield

    with pytest.raises(KeyError), run_ahead(endless_step()):
        started.wait(60)
        raise KeyError
    assert threading.active_count() == threads
