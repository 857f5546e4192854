#!/usr/bin/python3
"""The time and accuracy of the papers' detectors under each sampler: on a generated megapixel, and on nuclei."""

import json
import tempfile
from itertools import product
from pathlib import Path

from harness import Figures, Setup, measure, read_setup
from labelled_sets import read_index


def bench_nuclei(setup: Setup, nuclei: Path, figures: Figures) -> None:
    entries = read_index(nuclei)
    for preset, sampler in product(("descombes", "coiffard"), ("birth-death", "rjmcmc", "continuous")):
        with tempfile.TemporaryDirectory() as found:
            seconds = sum(
                measure([setup.tool, "detect", entry.image, *entry.options,
                         "--preset", preset, "--sampler", sampler, "--threads", 1, "--quiet",
                         "-o", Path(found) / f"{entry.image.stem}.csv"]).cpu_seconds for entry in entries)
            score = json.loads(measure([setup.tool, "score", found, nuclei, "--json"]).output)
        name = f"{preset}_{sampler.replace('-', '_')}_nuclei"
        figures.add(name, seconds, "CPU s", "lower")
        figures.add(f"{name}_f1", score["f1"], "F1", "higher")
        figures.add(f"{name}_f1_iou", score["f1_iou"], "F1", "higher")


def main() -> None:
    setup = read_setup(__doc__)
    figures = Figures()
    if not setup.quick:
        for row in measure([setup.build / "bin" / "perf_presets"]).output.splitlines():
            name, seconds, f1 = row.split()
            figures.add(f"{name}_megapixel", float(seconds), "CPU s", "lower")
            figures.add(f"{name}_f1", float(f1), "F1", "higher")
        if setup.data:
            bench_nuclei(setup, setup.data / "nuclei", figures)
    figures.print()


if __name__ == "__main__":
    main()
