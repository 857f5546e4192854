#!/usr/bin/python3
"""How well --outlines matches drawn masks, and the true sizes of generated shapes.

    outline_accuracy.py build --data DATA
"""

from __future__ import annotations

import csv
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy import ndimage

from harness import Figures, Setup, read_setup
from labelled_sets import read_index

Floats = NDArray[np.float64]
THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.9)
SIZES = ("area", "perimeter", "feret_min", "feret_max")


def overlaps(truth: NDArray[np.int64], found: NDArray[np.int64]) -> Floats:
    """The IoU of each pair of objects that share a pixel. Above a half, an object has one partner at most."""
    both = (truth > 0) & (found > 0)
    pairs, shared = np.unique(np.stack([truth[both], found[both]]), axis=1, return_counts=True)
    return shared / (np.bincount(truth.ravel())[pairs[0]] + np.bincount(found.ravel())[pairs[1]] - shared)


def score_set(setup: Setup, folder: Path, scratch: Path, figures: Figures) -> None:
    entries = read_index(folder)
    for kind in ("shapes", "outlines"):
        ious, objects = [], 0
        for entry in entries:
            words = entry.options + (["--outlines"] if kind == "outlines" else [])
            subprocess.run([setup.tool, "detect", entry.image, *words,
                            "--quiet", "-o", scratch / "found.tif"], check=True)
            truth, found = (tifffile.imread(path).astype(np.int64)
                            for path in (entry.image.with_suffix(".labels.tif"), scratch / "found.tif"))
            ious.append(overlaps(truth, found))
            objects += np.count_nonzero(np.unique(truth)) + np.count_nonzero(np.unique(found))
        for least in THRESHOLDS:
            f1 = 2 * np.count_nonzero(np.concatenate(ious) > least) / objects
            figures.add(f"outlines.{folder.name}.{kind}.f1_at_{least}", f1, "F1", "higher")


def polygon(sides: int) -> Callable[[Floats], Floats]:
    return lambda turn: 1 / np.cos(turn % (2 * np.pi / sides) - np.pi / sides)


SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "hexagon": polygon(6), "square": polygon(4), "disc": lambda turn: 1 + 0 * turn,
    "three_lobes": lambda turn: 1 + 0.25 * np.cos(3 * turn), "five_lobes": lambda turn: 1 + 0.2 * np.cos(5 * turn)}


def true_sizes(shape: Callable[[Floats], Floats], radius: float) -> tuple[float, Floats]:
    """The factor that gives the shape the area of that disc, and its sizes then."""
    turn = np.arange(1440) * np.pi / 720
    factor = radius / np.sqrt(np.mean(shape(turn) ** 2))
    ring = factor * shape(turn) * np.exp(1j * turn)
    widths = np.ptp((ring[:, None] * np.exp(1j * turn[:720])).real, axis=0)
    return factor, np.array([np.pi * radius ** 2, np.abs(ring - np.roll(ring, 1)).sum(), widths.min(), widths.max()])


def draw(shape: Callable[[Floats], Floats], factor: float, blur: float, rng: np.random.Generator) -> Floats:
    """Sixteen of them at any angle, 100 grey levels above a ground with noise of 3."""
    side, fine = int(2.5 * factor * shape(np.arange(7.0)).max()) + 20, 4
    places = (np.arange(side * fine) + 0.5) / fine - side / 2
    cells = []
    for _ in range(16):
        offset = places[None, :] + 1j * places[:, None] - complex(*rng.random(2))
        inside = np.abs(offset) < factor * shape(np.angle(offset) + 7 * rng.random())
        cells.append(inside.reshape(side, fine, side, fine).mean((1, 3)))
    cover = ndimage.gaussian_filter(np.block([cells[i:i + 4] for i in range(0, 16, 4)]), blur)
    return rng.normal(40 + 100 * cover, 3)


def score_shapes(setup: Setup, scratch: Path, figures: Figures) -> None:
    """Of the images at each radius and blur, the worst mean error, and the 95th centile of single objects."""
    rng = np.random.default_rng(1)
    for name, shape in SHAPES.items():
        errors = []
        for radius, blur in [(radius, blur) for radius in (10, 15, 30) for blur in (0.0, 1.0)]:
            factor, truth = true_sizes(shape, radius)
            tifffile.imwrite(scratch / "shapes.tif", draw(shape, factor, blur, rng).astype(np.float32))
            table = subprocess.check_output([setup.tool, "detect", scratch / "shapes.tif", "--outlines", "--quiet",
                                             "--radius", f"{0.7 * radius}:{1.4 * radius}"], text=True)
            found = np.array([[float(row[size]) for size in SIZES] for row in csv.DictReader(table.splitlines())])
            errors.append(100 * (found.reshape(-1, len(SIZES)) / truth - 1))
        figures.add(f"outlines.{name}.found", sum(map(len, errors)) / (16 * len(errors)), "share", "higher")
        worst = np.abs([one.mean(0) for one in errors if len(one)]).max(0)
        for size, bias, centile in zip(SIZES, worst, np.percentile(np.abs(np.concatenate(errors)), 95, axis=0)):
            figures.add(f"outlines.{name}.{size}_bias", bias, "%", "lower")
            figures.add(f"outlines.{name}.{size}_error", centile, "%", "lower")


def main() -> None:
    setup, figures = read_setup(__doc__), Figures()
    with tempfile.TemporaryDirectory() as scratch:
        score_shapes(setup, Path(scratch), figures)
        for name in ("nuclei", "histology", "bacteria"):
            if setup.data:
                score_set(setup, setup.data / name, Path(scratch), figures)
    figures.print()


if __name__ == "__main__":
    main()
