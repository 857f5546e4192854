"""How `germgrain boolean` fares on masks that other programs drew, against the exact discs of the same scenes."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile

INTENSITY = 75  # in the unit square, with a radius of a tenth
Painter = Callable[[np.ndarray, float, int], np.ndarray]


def depth(centres: np.ndarray, radius: float, side: int, reach: float = 0) -> np.ndarray:
    """How far inside the union each pixel's middle lies, or with `reach` 0.5 or -0.5 its best or worst point."""
    deepest = np.full((side, side), -9.0)
    for x, y in centres:
        rows, columns = (np.flatnonzero(np.abs(np.arange(side) - at) < radius + 2) for at in (y, x))
        if rows.size and columns.size:
            dy, dx = (np.maximum(np.abs(along - at) - reach, 0) for along, at in ((rows, y), (columns, x)))
            part = deepest[rows[0]:rows[-1] + 1, columns[0]:columns[-1] + 1]
            np.maximum(part, radius - np.hypot(dy[:, None], dx), out=part)
    return deepest


def cover(centres: np.ndarray, radius: float, side: int) -> np.ndarray:
    fine = 3
    inside = depth(fine * centres + (fine - 1) / 2, fine * radius, fine * side) >= 0
    return inside.reshape(side, fine, side, fine).mean(axis=(1, 3))


def opencv(centres: np.ndarray, radius: float, side: int) -> np.ndarray:
    mask = np.zeros((side, side), np.uint8)
    for x, y in centres:
        cv2.circle(mask, (round(x), round(y)), round(radius), 1, -1)
    return mask > 0


def photographed(centres: np.ndarray, radius: float, side: int) -> np.ndarray:
    noise = np.random.default_rng(len(centres)).normal(0, 0.05, (side, side))
    return cv2.GaussianBlur(cover(centres, radius, side), (0, 0), 1) + noise > 0.5


PAINTERS: dict[str, Painter] = {
    "middle": lambda centres, radius, side: depth(centres, radius, side) >= 0,
    "half": lambda centres, radius, side: cover(centres, radius, side) > 0.5,
    "touched": lambda centres, radius, side: depth(centres, radius, side, 0.5) >= 0,
    "inside": lambda centres, radius, side: depth(centres, radius, side, -0.5) >= 0,
    "opencv": opencv,
    "photographed": photographed,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("--scenes", type=int, default=200)
    parser.add_argument("--side", type=int, default=500, help="of the masks, in pixels")
    parser.add_argument("--masks", nargs="+", choices=PAINTERS, default=list(PAINTERS))
    arguments = parser.parse_args()
    side, radius = arguments.side, arguments.side / 10

    def estimate(*words: object) -> Any:
        command = [arguments.build / "bin" / "germgrain", "boolean", *words, "--radius", radius, "--samples", 20,
                   "--sampler", "chain", "--threads", 1, "--json", "--quiet"]
        done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE)
        if done.returncode != 0:
            return [np.nan] * 3
        result = json.loads(done.stdout)
        return [side**2 * value for value in (result["intensity"], *result["interval"])]

    results: dict[str, list[Any]] = {name: [] for name in ["discs", *arguments.masks]}
    with tempfile.TemporaryDirectory() as folder:
        germs, mask = Path(folder) / "germs.csv", Path(folder) / "mask.tif"
        for seed in range(1000, 1000 + arguments.scenes):
            random = np.random.default_rng(seed)
            centres = random.uniform(-0.2 * side, 1.2 * side, (random.poisson(INTENSITY * 1.4**2), 2))
            np.savetxt(germs, centres, delimiter=",", header="x,y", comments="")
            results["discs"].append(estimate("--germs", germs, "--window", f"{side}x{side}"))
            for name in arguments.masks:
                tifffile.imwrite(mask, PAINTERS[name](centres - 0.5, radius, side).astype(np.uint8))
                results[name].append(estimate(mask))

    print("| Mask | Bias | RMSE | Interval holds | Mean difference from the discs | Refused |")
    print("|---" * 6 + "|")
    for name, rows in results.items():
        value, low, high = np.array(rows).T
        error, difference = value - INTENSITY, value - np.array(results["discs"])[:, 0]
        held = np.sum((low <= INTENSITY) & (INTENSITY <= high)) / np.isfinite(value).sum()
        print(f"| {name} | {np.nanmean(error):+.2f} | {np.sqrt(np.nanmean(error**2)):.2f} | {100 * held:.1f} % "
              f"| {np.nanmean(difference):+.2f} \u00b1 {np.nanstd(difference) / np.sqrt(len(rows)):.2f} "
              f"| {np.isnan(value).sum()} |")


if __name__ == "__main__":
    main()
