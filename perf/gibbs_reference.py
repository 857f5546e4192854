#!/usr/bin/python3
"""Compare the samplers of `germgrain simulate` with a table of moments from spatstat.

    perf/gibbs_reference.py build DATA/gibbs/reference.csv

Prints the mean count and the mean number of close pairs, each with its distance from the table in combined standard
errors, and the correlation between the counts of successive draws. Exits with 1 if a distance reaches four.
"""

from __future__ import annotations

import argparse
import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist


def draw(tool: Path, options: str, sampler: str, draws: int) -> list[np.ndarray]:
    command = [str(tool), "simulate", *options.split(), "--sampler", sampler, "--draws", str(draws), "--quiet"]
    rows = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    table = np.loadtxt(rows[1:], delimiter=",", ndmin=2)
    return np.split(table[:, 1:], np.searchsorted(table[:, 0], np.arange(2, draws + 1)))


def z_score(sample: list[int], mean: str, error: str) -> float:
    return float((np.mean(sample) - float(mean)) / np.hypot(np.std(sample, ddof=1) / len(sample) ** 0.5, float(error)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("table", type=Path, help="the reference moments")
    parser.add_argument("--draws", type=int, default=4000)
    arguments = parser.parse_args()
    worst = 0.0
    for row in csv.DictReader(arguments.table.read_text().splitlines()):
        print(f"{row['options']}: count {float(row['mean_count']):.2f}, pairs {float(row['mean_pairs']):.2f}")
        for sampler in ["rjmcmc", "continuous"] + ["perfect"] * (row["model"] != "geyer"):
            patterns = draw(arguments.build / "bin" / "germgrain", row["options"], sampler, arguments.draws)
            counts = [len(points) for points in patterns]
            pairs = [int((pdist(points) < float(row["pair_distance"])).sum()) for points in patterns]
            by_count = z_score(counts, row["mean_count"], row["se_count"])
            by_pairs = z_score(pairs, row["mean_pairs"], row["se_pairs"])
            worst = max(worst, abs(by_count), abs(by_pairs))
            print(f"  {sampler}: count {np.mean(counts):.2f} ({by_count:+.1f}), pairs {np.mean(pairs):.2f} "
                  f"({by_pairs:+.1f}), correlation {np.corrcoef(counts[1:], counts[:-1])[0, 1]:+.3f}", flush=True)
    return int(worst >= 4)


if __name__ == "__main__":
    sys.exit(main())
