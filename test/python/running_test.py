"""Threads, progress and Ctrl-C."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import germgrain
from scenes import spots

IMAGE = spots()[0]
# Hours of work, so a test ends only if the call is stopped.
ENDLESS = np.lib.stride_tricks.as_strided(np.random.default_rng(0).integers(0, 255, 1 << 24, np.uint8),
                                          (400_000, 400_000), (37, 1), writeable=False)


@pytest.mark.parametrize("call", [
    lambda progress: germgrain.detect(ENDLESS, radius=(4, 14), polarity="bright", progress=progress),
    lambda progress: germgrain.simulate("hardcore", beta=100, range=0.05, window=(1, 1), proposals=10**13,
                                        progress=progress),
], ids=["detect", "simulate"])
def test_python_runs_meanwhile_and_ctrl_c_stops_the_work(call):
    started = threading.Event()

    def press_ctrl_c():
        started.wait()
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call(lambda stage, done: started.set())
    signal.signal(signal.SIGINT, handler)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("germgrain")]


def test_progress_runs_in_the_callers_thread_and_may_stop_the_work():
    def give_up(stage, done):
        assert stage and 0 <= done <= 1
        raise TimeoutError(threading.current_thread().name)

    with pytest.raises(TimeoutError, match="MainThread"):
        germgrain.detect(ENDLESS, radius=(4, 14), polarity="bright", progress=give_up)


def test_calls_from_several_threads_agree():
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda _: germgrain.detect(IMAGE.astype(">f4"), radius=(4, 14)).objects, range(4)))
    for table in tables:
        np.testing.assert_array_equal(table, germgrain.detect(IMAGE, radius=(4, 14)).objects)
