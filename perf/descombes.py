#!/usr/bin/python3
"""Descombes's two experiments, tree crowns and birds, on labelled sets. Prints a Markdown table."""

from __future__ import annotations

import argparse
import csv
import json
import statistics
import tempfile
from pathlib import Path

from harness import measure
from labelled_sets import read_index


def one_radius(labels: Path) -> list[str]:
    """The paper chooses one radius for each image. Here it is the median of the labels."""
    with open(labels, newline="") as file:
        radius = statistics.median(float(row["radius"]) for row in csv.DictReader(file))
    return ["--radius", f"{radius:.1f}:{radius:.1f}"]


def run_set(tool: Path, folder: Path, fixed: bool) -> str:
    with tempfile.TemporaryDirectory() as found:
        for entry in read_index(folder):
            labels, words = entry.image.with_suffix(".csv"), entry.options
            if fixed:
                place = words.index("--radius")
                words[place:place + 2] = one_radius(labels)
            measure([tool, "detect", entry.image, *words, "--preset", "descombes",
                     "--quiet", "-o", Path(found) / labels.name])
        score = json.loads(measure([tool, "score", found, folder, "--json"]).output)
    return f"{score['precision']:.2f} | {score['recall']:.2f} | {score['f1']:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("data", type=Path, help="the folder that holds trees and birds")
    arguments = parser.parse_args()
    print("| Set | Radii | Precision | Recall | F1 |\n" + "|---" * 5 + "|")
    for name in "trees", "birds":
        for fixed in True, False:
            figures = run_set(arguments.build / "bin" / "germgrain", arguments.data / name, fixed)
            print(f"| `{name}` | {'One' if fixed else 'A range'} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
