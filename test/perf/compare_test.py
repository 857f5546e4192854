"""The regression check, on made-up measurements: no clock is read."""

from __future__ import annotations

import contextlib
import io
import math
import random
import unittest
from collections.abc import Callable
from pathlib import Path

from compare import compare, report
from run import BenchmarkFailed, Figure, Suite
from verdict import chance_of_so_positive

Measure = Callable[[bool], dict[str, Figure]]


class MadeUpSuite(Suite):
    def __init__(self, measure: Measure) -> None:
        super().__init__({"made_up": Path()}, [])
        self.measure = measure

    def run(self, name: str, build: Path) -> dict[str, Figure]:
        return self.measure(build.name == "new")


def exit_code(measure: Measure) -> int:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return report(compare(MadeUpSuite(measure), Path("old"), Path("new"), 24, 0.1), 0.1, None)


def figure(value: float, unit: str, better: str) -> dict[str, Figure]:
    return {"figure": {"value": value, "unit": unit, "better": better}}


class CompareTest(unittest.TestCase):
    def alarms(self, slowdown: float, figures: int) -> int:
        """Of 100 comparisons with 5 % of noise, where one run in twenty takes half as long again."""
        generator = random.Random(1)

        def measure(is_new: bool) -> dict[str, Figure]:
            return {str(i): {"unit": "s", "better": "lower",
                             "value": (slowdown if is_new else 1) * generator.lognormvariate(0, 0.05) *
                             (1.5 if generator.random() < 0.05 else 1)} for i in range(figures)}

        return sum(exit_code(measure) for _ in range(100))

    def test_a_slowdown_of_a_fifth_is_caught(self) -> None:
        self.assertGreaterEqual(self.alarms(1.2, figures=1), 95)

    def test_noise_passes(self) -> None:
        self.assertLessEqual(self.alarms(1, figures=10), 1)

    def test_a_gain_passes(self) -> None:
        self.assertEqual(self.alarms(0.7, figures=1), 0)

    def test_losses_of_accuracy_and_memory(self) -> None:
        for old, new, unit, better, expected in [(0.9, 0.89, "F1", "higher", 1), (0.9, 0.898, "F1", "higher", 0),
                                                 (0.9, math.nan, "F1", "higher", 1), (0, 2, "objects", "lower", 1),
                                                 (100, 130, "MB", "lower", 1), (100, 103, "MB", "lower", 0)]:
            with self.subTest(new=new):
                self.assertEqual(exit_code(lambda is_new: figure(new if is_new else old, unit, better)), expected)

    def test_a_benchmark_that_breaks_or_loses_a_figure_fails(self) -> None:
        def breaks(is_new: bool) -> dict[str, Figure]:
            if is_new:
                raise BenchmarkFailed("crashed")
            return figure(1, "s", "lower")

        self.assertEqual(exit_code(breaks), 1)
        self.assertEqual(exit_code(lambda is_new: {} if is_new else figure(1, "s", "lower")), 1)

    def test_signed_ranks_have_their_exact_law(self) -> None:
        self.assertEqual(chance_of_so_positive([1, 2, 3, 4, 5]), 1 / 32)
        self.assertEqual(chance_of_so_positive([1, -2, 3, 4, 5]), 3 / 32)


if __name__ == "__main__":
    unittest.main()
