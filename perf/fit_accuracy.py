#!/usr/bin/python3
"""Cross-validates `germgrain fit` by image, beside the default model, and prints a Markdown table.

The images go to the folds in turn, the most crowded first. Each fold is detected with a model fitted to the other
images, or to a few of them.
"""

from __future__ import annotations

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from harness import Cost, measure
from labelled_sets import FIRST, WIDER, Trial, read_index

SETS = (*FIRST, *WIDER, "vehicles", "urban_trees", "birds")


class Experiment:
    """One set. A model that is already in `folder` is used again."""

    def __init__(self, arguments: argparse.Namespace, name: str, folder: Path) -> None:
        self.arguments, self.name, self.folder = arguments, name, folder
        self.tool = arguments.build / "bin" / "germgrain"
        self.entries = sorted(read_index(arguments.data / name), key=lambda entry: -entry.labelled[0])
        self.costs: list[Cost] = []
        folder.mkdir(parents=True, exist_ok=True)

    def fit(self, fold: int) -> Path:
        model = self.folder / f"fold{fold}.json"
        if not model.exists():
            others = [entry.image for rank, entry in enumerate(self.entries) if rank % self.arguments.folds != fold]
            count = min(len(others), self.arguments.images or len(others))
            images = [others[(2 * i + 1) * len(others) // (2 * count)] for i in range(count)]
            shape = ["--shape", "rectangle"] if self.entries[0].rule == "rectangle" else []
            steps = ["--steps", self.arguments.steps] if self.arguments.steps else []
            self.costs.append(measure([self.tool, "fit", *images, *shape, *steps, "--quiet", "-o", model,
                                       "--threads", self.arguments.threads]))
        return model

    def row(self) -> str:
        default, sized, unsized = (Trial(self.tool, self.folder / way) for way in ("default", "sized", "unsized"))
        kinds = set()
        for fold in self.arguments.test or range(self.arguments.folds):
            model = self.fit(fold)
            kinds.add("network" if "network" in json.loads(model.read_text()) else "tuned")
            for entry in self.entries[fold::self.arguments.folds]:
                default.detect(entry, entry.options)
                sized.detect(entry, ["--model", model, *entry.sizes])
                unsized.detect(entry, ["--model", model])
        cells = [self.name, *(f"{trial.score()['f1']:.3f}" for trial in (default, sized, unsized)),
                 " or ".join(sorted(kinds)),
                 f"{sum(sized.holds)} of {len(sized.holds)}, {statistics.median(sized.widths):.2f}",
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
    parser.add_argument("--folds", type=int, default=3)
    parser.add_argument("--test", type=int, nargs="+", metavar="FOLD", help="these folds alone, counted from 0")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the models and the results")
    arguments = parser.parse_args()
    print("| Set | Default | Fitted | No sizes given | Kept | The interval holds, and its width | Fit, CPU s | MiB |\n"
          + "|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sets:
            print(Experiment(arguments, name, (arguments.keep or Path(scratch)) / name).row(), flush=True)


if __name__ == "__main__":
    main()
