"""The pool that does its work in this process."""

from distcrew.workers.pool import Pool


def test_answers_in_order_are_only_worked_out_when_needed():
    class Backwards(Pool):
        def as_completed(self, function, tasks):
            return reversed(list(super().as_completed(function, tasks)))

    assert list(Backwards().in_order(str, range(3))) == ["0", "1", "2"]
    tasks = iter(range(3))
    assert next(Pool().in_order(str, tasks)) == "0"
    assert list(tasks) == [1, 2]
