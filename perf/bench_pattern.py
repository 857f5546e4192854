#!/usr/bin/python3
"""The speed of `germgrain pattern` and of perfect draws, in CPU seconds, beside spatstat if R has it."""

from __future__ import annotations

import tempfile
from pathlib import Path

from bench_simulate import STRAUSS, has_spatstat
from harness import Figures, measure, read_setup

PEER = Path(__file__).with_name("pattern_peer.R")
DRAWS = 199
PEER_DRAWS = 3  # each takes spatstat seconds, and as long as the next


def main() -> None:
    setup = read_setup(__doc__)
    figures = Figures()

    def seconds(*words: object) -> float:
        return measure([setup.tool, *words, "--threads", 1, "--quiet"]).cpu_seconds

    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "points.csv"
        perfect = ["simulate", *STRAUSS, "--sampler", "perfect"]
        draw = seconds(*perfect, "--window", "9x9", "--draws", 20, "-o", "/dev/null") / 20
        figures.add("perfect_10000", draw, "s", "lower")
        seconds(*perfect, "--window", "9x9", "-o", table)
        fit = seconds("pattern", table, "--window", "9x9", "--fit", "strauss", "--range", 0.05, "--draws",
                      19 if setup.quick else DRAWS)
        figures.add("pattern_fit_10000", fit, "s", "lower")
        if setup.quick:
            return figures.print()
        figures.add("pattern_test_10000", seconds("pattern", table, "--window", "9x9"), "s", "lower")
        if has_spatstat():
            jobs = ["perfect", 9, "+", "test", table, "0:9x0:9", PEER_DRAWS]
            r_strauss, ppm, default, unexpanded = map(float, measure(["Rscript", PEER, *jobs]).output.split())
            figures.add("perfect_10000_over_rStrauss", r_strauss / draw, "x", "higher")
            for name, envelope in (("default", default), ("unexpanded", unexpanded)):
                figures.add(f"pattern_fit_10000_over_ppm_{name}", (ppm + envelope * DRAWS / PEER_DRAWS) / fit, "x",
                            "higher")
        million = seconds(*perfect, "--window", "91x91", "-o", table)
        figures.add("perfect_1000000", million, "s", "lower")
        figures.add("perfect_1000000_per_point_over_10000", million / draw * (9 / 91) ** 2, "x", "lower")
        curves = seconds("pattern", table, "--window", "91x91", "--r-max", 0.91, "--draws", 0)
        figures.add("pattern_curves_1000000", curves, "s", "lower")
    figures.print()


if __name__ == "__main__":
    main()
