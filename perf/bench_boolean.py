"""Time and memory of `germgrain boolean` on the paper's mask and on large ones, and its error on those."""

from __future__ import annotations

import json
import statistics
import tempfile
from pathlib import Path

from harness import Cost, Figures, measure, read_setup


def run(tool: Path, folder: Path, side: int, intensity: float, radius: float, seed: int) -> Cost:
    mask = folder / "mask.tif"
    measure([tool, "simulate", "boolean", "--intensity", intensity, "--radius", radius, "--window", f"{side}x{side}",
             "--seed", seed, "-o", mask, "--quiet"])
    return measure([tool, "boolean", mask, "--radius", radius, "--json", "--quiet"])


def main() -> None:
    setup = read_setup(__doc__)
    figures = Figures()
    with tempfile.TemporaryDirectory() as name:
        costs = [run(setup.tool, Path(name), 500, 3e-4, 50, seed) for seed in range(5 if setup.quick else 20)]
        figures.add("boolean_500_median_seconds", statistics.median(cost.seconds for cost in costs), "s", "lower")
        figures.add("boolean_500_worst_seconds", max(cost.seconds for cost in costs), "s", "lower")
        figures.add("boolean_500_mean_cpu_seconds", statistics.mean(cost.cpu_seconds for cost in costs), "s", "lower")

        side, intensity = 1000 if setup.quick else 4000, 10_000 / 4000**2
        # At 99 % cover the hidden part is one group, which one thread samples.
        for label, radius in [(f"boolean_{side}", 34.6), (f"boolean_{side}_dense", 50)]:
            large = run(setup.tool, Path(name), side, intensity, radius, 0)
            figures.add(f"{label}_seconds", large.seconds, "s", "lower")
            figures.add(f"{label}_cpu_seconds", large.cpu_seconds, "s", "lower")
            figures.add(f"{label}_memory", large.megabytes, "MB", "lower")
            error = abs(json.loads(large.output)["intensity"] / intensity - 1)
            figures.add(f"{label}_error", 100 * error, "%", "lower")
    figures.print()


if __name__ == "__main__":
    main()
