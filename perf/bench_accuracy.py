#!/usr/bin/python3
"""Accuracy of the default model on each labelled set, with its options and with none. It needs a data folder."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

from harness import Figures, read_setup
from labelled_sets import FIRST, WIDER, Trial, read_index

QUICK_IMAGES = 2


def add_figures(name: str, trial: Trial, figures: Figures) -> None:
    score = trial.score()
    figures.add(f"{name}.f1", score["f1"], "share", "higher")
    if trial.entries[0].rule != "centre":
        figures.add(f"{name}.f1_iou", score["f1_iou"], "share", "higher")
    figures.add(f"{name}.misleading", trial.misleading(), "share", "lower")
    figures.add(f"{name}.warned", statistics.mean(trial.warned), "share", "lower")
    figures.add(f"{name}.interval_width", statistics.median(trial.widths), "ratio", "lower")


def main() -> None:
    setup, figures = read_setup(__doc__), Figures()
    folders = [setup.data / name for name in FIRST + WIDER if (setup.data / name).is_dir()] if setup.data else []
    for folder in folders:
        with tempfile.TemporaryDirectory() as scratch:
            given, unaided = (Trial(setup.tool, Path(scratch, way)) for way in ("options", "none"))
            for entry in read_index(folder)[:QUICK_IMAGES if setup.quick else None]:
                given.detect(entry, entry.options)
                unaided.detect(entry, [])
            for trial in given, unaided:
                add_figures(f"accuracy.{folder.name}.{trial.folder.name}", trial, figures)
    figures.print()


if __name__ == "__main__":
    main()
