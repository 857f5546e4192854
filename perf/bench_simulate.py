#!/usr/bin/python3
"""The speed of `germgrain simulate` on a Strauss process, beside spatstat's rmh if R has it."""

from __future__ import annotations

import json
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import Figures, Setup, measure, read_setup

STRAUSS = "strauss --beta 200 --gamma 0.5 --range 0.05".split()
SIDES = {"120": 1, "10000": 9, "1000000": 91}


@dataclass
class Speed:
    proposals: float  # per second
    samples: float  # effective, per second
    megabytes: float


def ours(setup: Setup, side: int, proposals: float, *options: object) -> Speed:
    cost = measure([setup.tool, "simulate", *STRAUSS, "--window", f"{side}x{side}", "--proposals", int(proposals),
                    "--threads", 1, "--quiet", "--summary", "-", "-o", "/dev/null", *options])
    summary = json.loads(cost.output)
    return Speed(summary["proposals"] / summary["seconds"], summary["effective_sample_size"] / summary["seconds"],
                 cost.megabytes)


def rmh(start: Path, *numbers: float) -> list[float]:
    script = Path(__file__).with_name("spatstat_peer.R")
    return [float(word) for word in measure(["Rscript", script, start, *numbers]).output.split()]


def effective_size(series: list[float]) -> float:
    """By Geyer's initial monotone sequence, as germgrain does."""
    centred = np.array(series) - np.mean(series)
    covariance = np.correlate(centred, centred, "full")[len(centred) - 1:]
    pairs = np.minimum.accumulate(covariance[:-1:2] + covariance[1::2])
    return float(len(series) / max(1, 2 * pairs[pairs > 0].sum() / covariance[0] - 1))


def has_spatstat() -> bool:
    probe = ["Rscript", "-e", "library(spatstat.random)"]
    return shutil.which("Rscript") is not None and subprocess.run(probe, capture_output=True).returncode == 0


def compare(figures: Figures, points: str, speed: Speed, start: Path) -> None:
    side = SIDES[points]
    proposals = 2e6 if side == 1 else 1e5
    rate = proposals / rmh(start, side, proposals, 0.9)[0]
    figures.add(f"simulate_{points}_rmh", rate, "proposals/s", "higher")
    figures.add(f"simulate_{points}_over_rmh", speed.proposals / rate, "x", "higher")
    if side > 1:
        return
    # Its default is 90 % shifts; births and deaths alone serve the count best. Saving states is not timed.
    for name, shifts, every in (("default", 0.9, 2000), ("best", 0.0, 200)):
        samples = effective_size(rmh(start, side, 2000 * every, shifts, every)[1:]) / (2000 * every)
        samples *= proposals / rmh(start, side, proposals, shifts)[0]
        figures.add(f"simulate_{points}_samples_over_rmh_{name}", speed.samples / samples, "x", "higher")


def main() -> None:
    setup = read_setup(__doc__)
    figures = Figures()
    proposals = 3e6 if setup.quick else 2e7
    with_peer = not setup.quick and has_spatstat()
    speeds = {}
    with tempfile.TemporaryDirectory() as folder:
        start = Path(folder) / "start.csv"
        for points in ("120", "10000"):
            speed = speeds[points] = ours(setup, SIDES[points], proposals, "-o", start)
            figures.add(f"simulate_{points}", speed.proposals, "proposals/s", "higher")
            figures.add(f"simulate_{points}_samples", speed.samples, "effective samples/s", "higher")
            if with_peer:
                compare(figures, points, speed, start)
            events = ours(setup, SIDES[points], proposals / 3, "--sampler", "continuous")
            figures.add(f"simulate_{points}_continuous", events.proposals, "events/s", "higher")
            figures.add(f"simulate_{points}_continuous_samples", events.samples, "effective samples/s", "higher")
    if not setup.quick:
        one, two = (ours(setup, SIDES["1000000"], 3e7, "--threads", threads) for threads in (1, 2))
        figures.add("simulate_1000000", one.proposals, "proposals/s", "higher")
        figures.add("simulate_1000000_over_10000", one.proposals / speeds["10000"].proposals, "x", "higher")
        figures.add("simulate_1000000_memory", max(one.megabytes, two.megabytes), "MB", "lower")
        figures.add("simulate_1000000_two_threads", two.proposals / one.proposals, "x", "higher")
    figures.print()


if __name__ == "__main__":
    main()
