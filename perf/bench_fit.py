#!/usr/bin/python3
"""Speed of `germgrain fit`, whole and partial, and of detecting with a new network beside `blob_log`.

Without a data folder only generated scenes are used. The time of `blob_log` leaves out starting Python and reading
the files, and ours does not. Detection takes as long with a briefly trained network as with a finished one.
"""

from __future__ import annotations

import csv
import tempfile
import time
from pathlib import Path

import numpy as np
import tifffile
from harness import Figures, Setup, measure, read_setup
from labelled_sets import read_index

# The radii and the band that blob_log gets.
PEER_OPTIONS = {"nuclei": (3, 30, 0), "cells": (3, 6, 2), "vehicles": (1.5, 6, 0), "trees": (10, 60, 0)}


def write_discs(path: Path, side: int) -> None:
    """Discs of radius 4 to 7 on a shaken lattice, and their labels."""
    random = np.random.default_rng(0)
    pixels = random.normal(70, 12, (side, side))
    pitch = 32
    rows, columns = np.mgrid[:pitch, :pitch]
    with open(path.with_suffix(".csv"), "w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["x", "y", "radius"])
        for top in range(0, side, pitch):
            for left in range(0, side, pitch):
                x, y, radius = random.uniform([8, 8, 4], [24, 24, 7])
                disc = np.clip(radius + 0.5 - np.hypot(columns - x, rows - y), 0, 1)
                pixels[top:top + pitch, left:left + pitch] += 100 * disc
                table.writerow([left + x, top + y, radius])
    tifffile.imwrite(path, np.clip(pixels, 0, 255).astype(np.uint8))


def blob_log_seconds(images: list[Path], least: float, most: float, band: int) -> float:
    from skimage.feature import blob_log

    seconds = 0.0
    for image in images:
        pixels = np.atleast_3d(tifffile.imread(image))[..., band].astype(np.float32)
        pixels /= pixels.max()
        start = time.perf_counter()
        blob_log(pixels, least / 2**0.5, most / 2**0.5, 8, threshold=0.2, log_scale=True)
        seconds += time.perf_counter() - start
    return seconds


def detect_seconds(setup: Setup, images: list[Path], model: Path) -> float:
    """Each run has a fresh folder, since a batch skips what is already done."""
    seconds = []
    for _ in range(1 if setup.quick else 2):
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / ("found" if len(images) > 1 else "found.csv")
            seconds.append(measure([setup.tool, "detect", *images, "--model", model, "--quiet", "-o", output]).seconds)
    return min(seconds)


def train_network(setup: Setup, images: list[Path], steps: int, model: Path) -> float:
    return measure([setup.tool.with_name("perf_fit_network"), model, steps, *images]).seconds


def bench_discs(setup: Setup, folder: Path, figures: Figures) -> None:
    small, large, model = folder / "small.tif", folder / "large.tif", folder / "discs.json"
    write_discs(small, 256)
    write_discs(large, 1024 if setup.quick else 2048)
    figures.add("fit.200_steps", train_network(setup, [small], 200, model), "s", "lower")
    ours = detect_seconds(setup, [large], model)
    figures.add("fit.detect_discs", ours, "s", "lower")
    if not setup.quick:
        figures.add("fit.speed_over_blob_log.discs", blob_log_seconds([large], 4, 7, 0) / ours, "ratio", "higher")
    clicks = small.with_suffix(".csv")
    clicks.write_text("\n".join(clicks.read_text().splitlines()[::5]))
    partial = measure([setup.tool, "fit", small, "--partial", "--quiet", "-o", model])
    figures.add("fit.partial", partial.seconds, "s", "lower")


def bench_set(setup: Setup, data: Path, name: str, model: Path, figures: Figures) -> None:
    images = [entry.image for entry in read_index(data / name)]
    if name == "nuclei":
        cost = measure([setup.tool, "fit", *images, "--quiet", "-o", model])
        figures.add("fit.nuclei", cost.seconds, "s", "lower")
        figures.add("fit.nuclei_cpu", cost.cpu_seconds, "s", "lower")
        figures.add("fit.nuclei_memory", cost.megabytes, "MB", "lower")
    train_network(setup, images, 500, model)
    sample = images[:4 if name == "trees" else 16]
    ratio = blob_log_seconds(sample, *PEER_OPTIONS[name]) / detect_seconds(setup, sample, model)
    figures.add(f"fit.speed_over_blob_log.{name}", ratio, "ratio", "higher")


def main() -> None:
    setup, figures = read_setup(__doc__), Figures()
    with tempfile.TemporaryDirectory() as scratch:
        bench_discs(setup, Path(scratch), figures)
        if setup.data and not setup.quick:
            for name in PEER_OPTIONS:
                bench_set(setup, setup.data, name, Path(scratch) / f"{name}.json", figures)
    figures.print()


if __name__ == "__main__":
    main()
