#!/usr/bin/python3
"""Cross-validates `germgrain fit` by image, beside the peaks of the same maps, and prints a Markdown table.

DATA holds a folder for each set, whose index.csv names the images and gives their size ranges. The images go to the
folds in turn, the most crowded first. Each fold is detected with a model fitted to the other images, or to a few.
"""

from __future__ import annotations

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import Cost, measure

SETS = ("nuclei", "cells", "trees", "vehicles", "urban_trees", "birds")


@dataclass
class Entry:
    image: Path
    rule: str
    sizes: list[str]

    @property
    def labelled(self) -> int:
        with open(self.image.with_suffix(".csv"), newline="") as file:
            return sum(row["ignore"] == "0" for row in csv.DictReader(file))


def read_index(folder: Path) -> list[Entry]:
    entries = []
    with open(folder / "index.csv", newline="") as file:
        for row in csv.DictReader(file):
            words = row["options"].split()
            pairs = [pair for pair in zip(words[::2], words[1::2]) if pair[0] in ("--radius", "--length", "--width")]
            entries.append(Entry(folder / f"{row['name']}.tif", row["rule"], [word for pair in pairs for word in pair]))
    return sorted(entries, key=lambda entry: -entry.labelled)


class Experiment:
    """One set. A model that is already in `folder` is used again."""

    def __init__(self, arguments: argparse.Namespace, name: str, folder: Path) -> None:
        self.arguments, self.name, self.folder = arguments, name, folder
        self.tool = arguments.build / "bin" / "germgrain"
        self.entries = read_index(arguments.data / name)
        self.shape = ["--shape", "rectangle"] if self.entries[0].rule == "rectangle" else []
        self.costs: list[Cost] = []
        self.covered: list[bool] = []
        self.widths: list[float] = []
        for method in ("sized", "unsized", "peaks"):
            (folder / method).mkdir(parents=True, exist_ok=True)

    def fit(self, fold: int) -> Path:
        model = self.folder / f"fold{fold}.json"
        if not model.exists():
            others = [entry.image for rank, entry in enumerate(self.entries) if rank % self.arguments.folds != fold]
            count = min(len(others), self.arguments.images or len(others))
            images = [others[(2 * i + 1) * len(others) // (2 * count)] for i in range(count)]
            steps = ["--steps", self.arguments.steps] if self.arguments.steps else []
            self.costs.append(measure([self.tool, "fit", *images, *self.shape, *steps, "--quiet", "-o", model,
                                       "--threads", self.arguments.threads]))
        return model

    def detect(self, model: Path, entry: Entry) -> None:
        table, summary = f"{entry.image.stem}.csv", self.folder / "summary.json"
        detect = [self.tool, "detect", entry.image, "--model", model, "--threads", str(self.arguments.threads),
                  "--quiet", "-o"]
        subprocess.run([*detect, self.folder / "unsized" / table], check=True)
        subprocess.run([*detect, self.folder / "sized" / table, *entry.sizes, "--summary", summary], check=True)
        subprocess.run([self.tool.with_name("perf_fit_peaks"), model, entry.image, self.folder / "peaks" / table,
                        *entry.sizes], check=True)
        low, high = json.loads(summary.read_text())["count_interval"]
        self.covered.append(low <= entry.labelled <= high)
        self.widths.append((high - low) / max(1, entry.labelled))

    def score(self, method: str) -> dict[str, float]:
        command = [self.tool, "score", self.folder / method, self.arguments.data / self.name, *self.shape, "--json"]
        return dict(json.loads(measure(command).output))

    def f1(self, method: str) -> str:
        score = self.score(method)
        return f"{score['f1']:.3f}" + ("" if self.entries[0].rule == "centre" else f", {score['f1_iou']:.3f}")

    def row(self) -> str:
        for fold in self.arguments.test or range(self.arguments.folds):
            model = self.fit(fold)
            for entry in self.entries[fold::self.arguments.folds]:
                self.detect(model, entry)
        score = self.score("sized")
        cells = [self.name, self.f1("sized"), self.f1("peaks"), self.f1("unsized"),
                 f"{score['precision']:.2f}, {score['recall']:.2f}", f"{score['calibration_error']:.3f}",
                 f"{statistics.mean(self.covered):.0%}, {statistics.median(self.widths):.0%}",
                 f"{max((cost.cpu_seconds for cost in self.costs), default=0):.0f}",
                 f"{max((cost.megabytes for cost in self.costs), default=0):.0f}"]
        return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("data", type=Path, help="the folder of labelled sets")
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--images", type=int, help="fit to this many images at most")
    parser.add_argument("--steps", type=int, help="for fit")
    parser.add_argument("--folds", type=int, default=2)
    parser.add_argument("--test", type=int, nargs="+", metavar="FOLD", help="these folds alone, counted from 0")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the models and the results")
    arguments = parser.parse_args()
    print("| Set | F1 | Peaks alone | No sizes given | Precision, recall | Calibration error | Interval holds, width "
          "| Fit, CPU s | MiB |\n" + "|---" * 9 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sets:
            print(Experiment(arguments, name, (arguments.keep or Path(scratch)) / name).row(), flush=True)


if __name__ == "__main__":
    main()
