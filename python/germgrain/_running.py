"""Runs the library so that Ctrl-C stops it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from . import _core
from ._options import Progress, whole

Result = TypeVar("Result")

SECONDS_BETWEEN_LOOKS = 0.05


def run(work: Callable[[_core.Control], Result], seed: int = 0, threads: int = 0,
        progress: Progress | None = None) -> Result:
    """Python handles signals only between its own statements, so another thread works while this one waits."""
    if progress is not None and not callable(progress):
        raise TypeError("progress is a function of the stage and the share of it that is done")
    control = _core.Control(whole("seed", seed, 0, 2**64 - 1), whole("threads", threads))
    with ThreadPoolExecutor(1, "germgrain") as executor:
        try:
            future = executor.submit(work, control)
            told, done = ("", 0.0), False
            while not done:
                done = bool(wait([future], SECONDS_BETWEEN_LOOKS).done)
                if progress is not None and (state := control.progress()) != told:
                    progress(*state)
                    told = state
        except BaseException:
            control.cancel()
            raise
    return future.result()
