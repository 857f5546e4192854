#!/usr/bin/python3
"""A generated image of 32,000 x 32,000 pixels under --memory 256M: memory, time against size and threads, seams,
and a batch of small images. --side N sets another size. It needs 1.2 GB in the temporary folder."""

from __future__ import annotations

import argparse
import math
import tempfile
import zlib
from pathlib import Path

import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from harness import Cost, Figures, measure, read_setup

PERIOD, TILE, SPACING = 1280, 256, 40
CORE = 900  # as in lib/pipeline/block_lattice.cpp
SEAM_BAND = 12
Floats = NDArray[np.float64]


class Scene:
    """Discs, some touching, in a pattern that repeats. The blocks' size is no multiple of it, so seams fall
    everywhere, and a large file costs no more to make than to write."""

    def __init__(self) -> None:
        generator = np.random.default_rng(1)
        sites = np.mgrid[0:PERIOD:SPACING, 0:PERIOD:SPACING].reshape(2, -1).T + SPACING / 2
        self.centres = sites + generator.uniform(-12, 12, sites.shape)
        cover = np.zeros((PERIOD, PERIOD))
        for (x, y), radius in zip(self.centres, generator.uniform(5, 9, len(sites))):
            columns, rows = np.arange(-11, 12) + round(x), np.arange(-11, 12) + round(y)
            disc = np.clip(radius + 0.5 - np.hypot(columns - x, rows[:, None] - y), 0, 1)
            window = np.ix_(rows % PERIOD, columns % PERIOD)
            cover[window] = np.maximum(cover[window], disc)
        self.pixels = np.clip(60 + 80 * cover + generator.normal(0, 10, cover.shape), 0, 255).astype(np.uint8)

    def write(self, path: Path, side: int) -> None:
        starts = range(0, PERIOD, TILE)
        packed = {(y, x): zlib.compress(self.pixels[y:y + TILE, x:x + TILE].tobytes(), 1)
                  for y in starts for x in starts}
        tiles = (packed[y % PERIOD, x % PERIOD] for y in range(0, side, TILE) for x in range(0, side, TILE))
        tifffile.imwrite(path, tiles, shape=(side, side), dtype=np.uint8, tile=(TILE, TILE), compression="zlib",
                         bigtiff=True)

    def truth(self, side: int) -> Floats:
        shifts: Floats = np.mgrid[0:side:PERIOD, 0:side:PERIOD].reshape(2, -1).T.astype(np.float64)
        centres: Floats = (shifts[:, None] + self.centres).reshape(-1, 2)
        return centres[(centres < side - 0.5).all(axis=1)]


def add_accuracy(figures: Figures, truth: Floats, found: Floats, side: int) -> None:
    cuts = math.ceil(side / CORE)
    seams = cKDTree((np.arange(1, cuts) * side // cuts - 0.5)[:, None])

    def on_seam(points: Floats) -> NDArray[np.bool_]:
        near: NDArray[np.bool_] = seams.query(points.reshape(-1, 1))[0] < SEAM_BAND
        return np.logical_or(near[0::2], near[1::2])

    distance, nearest = cKDTree(truth).query(found)
    right = (distance < 3) & (cKDTree(found).query(truth)[1][nearest] == np.arange(len(found)))
    seen = np.isin(np.arange(len(truth)), nearest[right])
    for name, seam in (("f1_on_seams", True), ("f1_elsewhere", False)):
        figures.add(name, np.concatenate([right[on_seam(found) == seam], seen[on_seam(truth) == seam]]).mean(),
                    "F1", "higher")
    figures.add("doubles", len(cKDTree(found).query_pairs(3)), "objects", "lower")
    figures.add("found", len(found), "objects", "higher")


def main() -> None:
    sizes = argparse.ArgumentParser(add_help=False)
    sizes.add_argument("--side", type=int)
    size, words = sizes.parse_known_args()
    setup = read_setup(__doc__, words)
    side = size.side or (1400 if setup.quick else 32000)
    scene, figures = Scene(), Figures()
    with tempfile.TemporaryDirectory() as scratch:
        image, table, folder = Path(scratch) / "scene.tif", Path(scratch) / "scene.csv", Path(scratch) / "batch"

        def detect(source: Path, output: Path, *more: object) -> Cost:
            return measure([setup.tool, "detect", source, "--radius", "4:11", "--polarity", "bright", "--quiet",
                            "--memory", "256M", "-o", output, *more])

        scene.write(image, side)
        whole = detect(image, table)
        per_pixel = whole.seconds / side**2
        figures.add("seconds", whole.seconds, "s", "lower")
        figures.add("cpu_seconds", whole.cpu_seconds, "s", "lower")
        figures.add("peak_memory", whole.megabytes, "MB", "lower")
        add_accuracy(figures, scene.truth(side), np.loadtxt(table, delimiter=",", skiprows=1, usecols=(1, 2)), side)
        if not setup.quick:
            small_side = round(side / math.sqrt(10))
            scene.write(image, small_side)
            figures.add("time_per_pixel_over_a_tenth", per_pixel / (detect(image, table).seconds / small_side**2),
                        "ratio", "lower")
            one, two = (detect(image, table, "--threads", threads).seconds for threads in (1, 2))
            figures.add("two_thread_speedup", one / two, "ratio", "higher")

            folder.mkdir()
            count = math.ceil(small_side**2 / (2 * TILE)**2)
            for number in range(count):
                scene.write(folder / f"{number}.tif", 2 * TILE)
            batch = detect(folder, Path(scratch) / "tables").seconds / (count * (2 * TILE)**2)
            figures.add("batch_time_per_pixel_over_one_image", batch / per_pixel, "ratio", "lower")
    figures.print()


if __name__ == "__main__":
    main()
