#!/usr/bin/python3
"""Each detector beside a greedy choice among the same proposals, on generated crowds. Prints Markdown tables."""

from __future__ import annotations

import argparse
import json
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
from scipy import ndimage

from fibre_scenes import PATHS, scene
from harness import measure

SIDE = 320
SHARES = (15, 30, 45, 60)


@dataclass
class Crowd:
    name: str
    count: int
    radii: tuple[float, float]
    spacing: float  # the least distance between centres, in sums of radii
    opacity: float
    sizes: str
    polarity: str = "bright"


CROWDS = (Crowd("Translucent discs", 170, (7, 12), 0.3, 0, "6:14"),
          Crowd("Silhouettes", 110, (7, 14), 0.45, 1, "6:16", "dark"),
          Crowd("One over another", 120, (7, 13), 0.45, 1, "6:15"),
          Crowd("Spots", 1300, (1.9, 1.9), 0.65, 0, "1:3"))


def write_scene(crowd: Crowd, seed: int, path: Path) -> None:
    """The image, and its labels beside it."""
    random = np.random.default_rng(seed)
    discs = np.empty((0, 3))
    while len(discs) < crowd.count:
        radius = random.uniform(*crowd.radii)
        centre = random.uniform(radius + 2, SIDE - radius - 3, 2)
        if np.all(np.linalg.norm(discs[:, :2] - centre, axis=1) > crowd.spacing * (discs[:, 2] + radius)):
            discs = np.vstack([discs, [*centre, radius]])
    rows, columns = np.indices((SIDE, SIDE), dtype=np.float32)
    light, spots = np.zeros((SIDE, SIDE)), crowd.radii[1] < 3
    for x, y, radius in discs:
        near = np.s_[max(0, int(y - radius) - 5):int(y + radius) + 6, max(0, int(x - radius) - 5):int(x + radius) + 6]
        distance = np.hypot(columns[near] - x, rows[near] - y)
        share = np.exp(-(distance / radius) ** 2) if spots else np.clip(radius + 0.5 - distance, 0, 1)
        level = -170 if crowd.polarity == "dark" else random.uniform(160, 320)
        light[near] += share * (level - crowd.opacity * light[near])
    ground = 220 if crowd.polarity == "dark" else 60
    blurred = ndimage.gaussian_filter(light, 0 if spots else 1)
    tifffile.imwrite(path, random.poisson(ground + blurred).astype(np.uint16))
    np.savetxt(path.with_suffix(".csv"), discs, "%.3f", ",", header="x,y,radius", comments="")


def crowd_row(programs: Path, crowd: Crowd, seeds: range, steps: int, folder: Path) -> str:
    tool, truth, model = programs / "germgrain", folder / "truth", folder / "model.json"
    methods = [*(f"greedy{share}" for share in SHARES), "alone", "default", "peaks", "fitted"]
    for name in "truth", *methods:
        (folder / name).mkdir()
    write_scene(crowd, 0, folder / "training.tif")
    measure([programs / "perf_fit_network", model, steps, folder / "training.tif"])
    seconds = 0.0
    for seed in seeds:
        image, table = truth / f"{seed}.tif", f"{seed}.csv"
        write_scene(crowd, seed, image)
        measure([programs / "perf_greedy", image, crowd.sizes, crowd.polarity, folder])
        for name in methods[:len(SHARES) + 1]:
            shutil.move(folder / f"{name}.csv", folder / name / table)
        detect = [tool, "detect", image, "--radius", crowd.sizes, "--quiet", "-o"]
        seconds += measure([*detect, folder / "default" / table, "--polarity", crowd.polarity]).cpu_seconds
        measure([*detect, folder / "fitted" / table, "--model", model])
        measure([programs / "perf_fit_peaks", model, image, folder / "peaks" / table, "--radius", crowd.sizes])
    f1 = [json.loads(measure([tool, "score", folder / name, truth, "--json"]).output)["f1"] for name in methods]
    figures = [f"{value:.3f}" for value in (max(f1[:len(SHARES)]), *f1[len(SHARES):])]
    return f"| {crowd.name} | {' | '.join(figures)} | {seconds / len(seeds):.2f} |"


def fibre_row(programs: Path, look: str, seeds: range, folder: Path) -> str:
    """Sums over the scenes: the number of fibres, and their length over the true one."""
    totals = np.zeros((3, 2))
    for seed in seeds:
        pixels, fibres = scene(seed, 10, (8, 16), PATHS[seed % len(PATHS)], look, (448, 448))
        image, summary = folder / "fibres.tif", folder / "fibres.json"
        tifffile.imwrite(image, pixels)
        greedy = measure([programs / "perf_greedy", image, "6:20", "bright"]).output.split()
        measure([programs / "germgrain", "fibres", image, "--width", "6:20", "--polarity", "bright", "--quiet",
                 "-o", folder / "fibres.csv", "--summary", summary])
        sampled = json.loads(summary.read_text())
        totals += [[len(fibres), sum(fibre.length(pixels.shape) for fibre in fibres)], list(map(float, greedy)),
                   [sampled["count"], sampled["total_length"]]]
    cells = [f"{count:.0f}, {length / totals[0, 1]:.0%}" for count, length in totals[1:]]
    return f"| {look} | {totals[0, 0]:.0f} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build folder with GERMGRAIN_BUILD_PERF")
    parser.add_argument("--scenes", type=int, default=3, help="for each row")
    parser.add_argument("--steps", type=int, default=400, help="for fit, on one more scene")
    arguments = parser.parse_args()
    programs, seeds = arguments.build / "bin", range(101, 101 + arguments.scenes)
    print("| Crowd | Default: greedy | Sampler | With the joint term | Fitted: greedy | Sampler and joint term "
          "| Default, CPU s |\n" + "|---" * 7 + "|")
    for crowd in CROWDS:
        with tempfile.TemporaryDirectory() as folder:
            print(crowd_row(programs, crowd, seeds, arguments.steps, Path(folder)), flush=True)
    print("\n| Fibres | True count | Greedy: count, length | Sampler: count, length |\n" + "|---" * 4 + "|")
    for look in "flat", "shaded":
        with tempfile.TemporaryDirectory() as folder:
            print(fibre_row(programs, look, seeds, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
