import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bayescde.memory import shared_property


class Slow:
    def __init__(self, meeting=None):
        self.calls, self.meeting = 0, meeting

    @shared_property
    def answer(self):
        self.calls += 1
        time.sleep(0.02)
        return object()

    @shared_property
    def met(self):
        return self.meeting.wait(timeout=30)

    @shared_property
    def second_try(self):
        self.calls += 1
        return 1 / (self.calls - 1)


def test_threads_that_want_one_answer_work_it_out_once():
    slow = Slow()
    with ThreadPoolExecutor(4) as pool:
        answers = set(pool.map(lambda _: slow.answer, range(4)))
    assert (slow.calls, len(answers)) == (1, 1)


def test_two_objects_do_not_wait_for_each_other():
    meeting = threading.Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(lambda slow: slow.met, [Slow(meeting), Slow(meeting)])) == {0, 1}


def test_a_failure_keeps_nothing_and_frees_the_lock():
    slow = Slow()
    with pytest.raises(ZeroDivisionError):
        _ = slow.second_try
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: slow.second_try).result(timeout=30) == 1
