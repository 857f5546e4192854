#!/usr/bin/python3
"""Run one of the papers' experiments, print its figures and draw its plot.

    perf/experiments.py build ortner-6.3
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import tifffile
from matplotlib.figure import Figure

from fibre_scenes import scene

Panels = dict[str, dict[str, list[tuple[float, float]]]]


def run(build: Path, name: str) -> Panels:
    rows = subprocess.run([build / "bin" / "perf_experiments", name], check=True, stdout=subprocess.PIPE, text=True)
    panels: Panels = defaultdict(lambda: defaultdict(list))
    for row in rows.stdout.splitlines():
        panel, series, x, y = row.split(",")
        panels[panel][series].append((float(x), float(y)))
    return panels


def crossing(curve: list[tuple[float, float]], level: float) -> str:
    """Where the curve first crosses the level, interpolated in the logarithm of x."""
    for (x0, y0), (x1, y1) in zip(curve, curve[1:]):
        if (y0 - level) * (y1 - level) <= 0 and y0 != y1:
            return f"{x0 * (x1 / x0) ** ((level - y0) / (y1 - y0)):.0f}"
    return "out of range"


def plot(panels: Panels, energies: bool, path: Path) -> None:
    rows = min(2, len(panels))
    columns = len(panels) // rows
    figure = Figure(figsize=(2 + 2.6 * columns, 0.9 + 2.2 * rows), layout="constrained")
    grid = np.asarray(figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True))
    for axes, (title, curves) in zip(grid.T.flat, panels.items()):
        for series, curve in curves.items():
            axes.plot(*zip(*curve), label=series)
        axes.set(title=title, xscale="log" if energies else "linear", yscale="linear" if energies else "log")
    grid[0, 0].legend()
    figure.supxlabel("proposals")
    figure.supylabel("share of the true discs' energy" if energies else "distance from the Poisson law", size=10)
    figure.savefig(path, dpi=75, metadata={"Software": None})


def plot_birth_maps(build: Path, path: Path) -> None:
    """Generated cells and fibres, each beside the map that their births are drawn from."""
    random = np.random.default_rng(1)
    rows, columns = np.indices((256, 256))
    cells = np.zeros((256, 256), bool)
    for x, y, radius in random.uniform((20, 20, 10), (236, 236, 25), (14, 3)):
        cells |= np.hypot(columns - x, rows - y) < radius
    figure = Figure(figsize=(11, 3), layout="constrained")
    titles = {"cells": "cells", "hough": "births: Hough", "fibres": "fibres", "radon": "births: Radon (offset, angle)"}
    with tempfile.TemporaryDirectory() as folder:
        tifffile.imwrite(f"{folder}/cells.tif", random.normal(60 + 120 * cells, 15).clip(0, 255).astype(np.uint8))
        tifffile.imwrite(f"{folder}/fibres.tif", scene(1, 5, (8, 16), "straight", "flat", (256, 256))[0])
        subprocess.run([build / "bin" / "perf_experiments", "coiffard-maps", folder], check=True)
        for axes, (name, title) in zip(np.ravel(figure.subplots(1, 4)), titles.items()):
            axes.imshow(tifffile.imread(f"{folder}/{name}.tif"), cmap="gray", aspect="auto")
            axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(path, dpi=75, pil_kwargs={"quality": 80})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build folder with GERMGRAIN_BUILD_PERF")
    parser.add_argument("name", choices=["ortner-6.3", "ortner-6.4", "ortner-7.1", "coiffard", "coiffard-maps"])
    parser.add_argument("--plots", type=Path, default=Path(__file__).parents[1] / "docs" / "pictures")
    arguments = parser.parse_args()
    if arguments.name == "coiffard-maps":
        return plot_birth_maps(arguments.build, arguments.plots / "coiffard-maps.jpg")
    panels = run(arguments.build, arguments.name)
    energies = arguments.name == "coiffard"
    for panel, curves in panels.items():
        for series, curve in curves.items():
            levels = (0.5, 0.8) if energies else (0.5, 0.1)
            needed = ", ".join(f"{level} after {crossing(curve, level)}" for level in levels)
            print(f"{panel}, {series}: {needed}; {curve[-1][1]:.3f} at the end")
    plot(panels, energies, arguments.plots / f"{arguments.name}.png")


if __name__ == "__main__":
    main()
