"""The accuracy of `germgrain fibres` on generated scenes and on micrographs, as Markdown tables."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy import ndimage, optimize
from skimage import filters, morphology

from fibre_scenes import LOOKS, PATHS, Fibre, Shape, scene


@dataclass
class Found:
    summary: dict[str, Any]
    rows: NDArray[Any]


@dataclass
class Errors:
    """Found less true: fibres, the mean width and the total length in percent, and the worst angle in degrees."""
    count: float
    width: float
    length: float
    angle: float = 0


def run_fibres(tool: Path, image: Path | NDArray[Any], options: Sequence[str]) -> Found:
    with tempfile.TemporaryDirectory() as folder:
        table, summary = Path(folder, "a.csv"), Path(folder, "a.json")
        if not isinstance(image, Path):
            tifffile.imwrite(Path(folder, "a.tif"), image)
            image = Path(folder, "a.tif")
        subprocess.run([tool, "fibres", image, *options, "-o", table, "--summary", summary, "--quiet"], check=True)
        return Found(json.loads(summary.read_text()), np.atleast_1d(np.genfromtxt(table, delimiter=",", names=True)))


def skeleton_baseline(image: NDArray[np.uint8], dark: bool) -> dict[str, float]:
    """Otsu's threshold, a skeleton, and widths from the distance map away from junctions, as DiameterJ does."""
    smooth = ndimage.gaussian_filter(image.astype(float), 1)
    mask = (smooth > filters.threshold_otsu(smooth)) != dark
    mask = morphology.remove_small_holes(morphology.remove_small_objects(mask, 30), 8)
    skeleton = morphology.skeletonize(mask)
    distance = ndimage.distance_transform_edt(mask)
    junctions = skeleton & (ndimage.convolve(skeleton.astype(int), np.ones((3, 3), int)) > 3)
    clear = skeleton & (ndimage.distance_transform_edt(~junctions) > 2 * distance)
    straight = (skeleton[1:] & skeleton[:-1]).sum() + (skeleton[:, 1:] & skeleton[:, :-1]).sum()
    diagonal = (skeleton[1:, 1:] & skeleton[:-1, :-1]).sum() + (skeleton[1:, :-1] & skeleton[:-1, 1:]).sum()
    return {"count": 0, "width_mean": 2 * distance[clear].mean(), "total_length": 0.948 * straight + 1.343 * diagonal}


def errors_of(summary: dict[str, Any], truth: list[Fibre], shape: Shape) -> Errors:
    lengths = [fibre.length(shape) for fibre in truth]
    width = np.average([fibre.width for fibre in truth], weights=lengths)
    return Errors(summary["count"] - len(truth), 100 * (summary["width_mean"] / width - 1),
                  100 * (summary["total_length"] / sum(lengths) - 1))


def worst_angle(rows: NDArray[Any], truth: list[Fibre]) -> float:
    """Over the found fibres that lie on a true straight one, matched one to one."""
    fibres = [rows[rows["fibre"] == number] for number in np.unique(rows["fibre"])]
    distances, turns = np.zeros((2, len(fibres), len(truth)))
    for i, parts in enumerate(fibres):
        middles = np.column_stack([parts["x0"] + parts["x1"], parts["y0"] + parts["y1"]]) / 2
        doubled = np.sum(parts["length"] * np.exp(2j * np.radians(parts["angle"])))
        for j, true in enumerate(truth):
            angle = np.radians(true.angle())
            offsets = np.abs((middles - true.axis[0]) @ [np.sin(angle), np.cos(angle)])
            turns[i, j] = abs(np.degrees(np.angle(doubled * np.exp(-2j * angle)))) / 2
            distances[i, j] = np.average(offsets, weights=parts["length"]) / true.width + turns[i, j] / 45
    pairs = optimize.linear_sum_assignment(np.minimum(distances, 1))
    return float(turns[pairs][distances[pairs] < 0.5].max(initial=0))


def straight_scene(seed: int, look: str) -> tuple[NDArray[np.uint8], list[Fibre]]:
    return scene(seed, 10 + 7 * seed % 11, (12, 28), "straight", look)


def curved_scene(seed: int, widths: tuple[int, int], look: str) -> tuple[NDArray[np.uint8], list[Fibre]]:
    return scene(seed, (120 + 37 * seed % 121) // widths[0], widths, PATHS[seed % len(PATHS)], look)


def seeds_of(seeds: range, look: str) -> list[int]:
    return [len(LOOKS) * seed + LOOKS.index(look) for seed in seeds]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def span(values: Sequence[float], form: str = "+.1f") -> str:
    return f"{min(values):{form}} to {max(values):{form}}"


def straight_table(tool: Path, seeds: range, options: list[str]) -> None:
    print_header("Look", "Shape", "Count, error", "Mean width, error in %", "Worst angle, degrees")
    for look in LOOKS:
        results: dict[str, list[Errors]] = {"line": [], "segment": []}
        for seed in seeds_of(seeds, look):
            image, truth = straight_scene(seed, look)
            for shape, errors in results.items():
                found = run_fibres(tool, image, [*options, "--shape", shape])
                errors.append(errors_of(found.summary, truth, image.shape))
                errors[-1].angle = worst_angle(found.rows, truth)
        for shape, errors in results.items():
            print_row(look, shape, span([e.count for e in errors], "+.0f"), span([e.width for e in errors]),
                      f"{max(e.angle for e in errors):.2f}")


def curved_table(tool: Path, seeds: range, options: list[str]) -> None:
    print_header("Widths, px", "Look", "Mean width, error in %", "Length, % of true", "Baseline's width",
                 "Baseline's length")
    for widths in (4, 8), (10, 24):
        for look in LOOKS:
            ours, baseline = [], []
            for seed in seeds_of(seeds, look):
                image, truth = curved_scene(seed, widths, look)
                ours.append(errors_of(run_fibres(tool, image, options).summary, truth, image.shape))
                baseline.append(errors_of(skeleton_baseline(image, look == "dark"), truth, image.shape))
            print_row(f"{widths[0]} to {widths[1]}", look, *[cell for errors in (ours, baseline) for cell in (
                span([e.width for e in errors]), span([100 + e.length for e in errors], ".0f"))])


def hard_table(tool: Path, seeds: range, options: list[str]) -> None:
    print_header("Widths, px", "Look", "Noise", "Mean width, error in %", "Length, % of true")
    for widths, least, noise, looks in ((40, 120), 8, None, ("rimmed", "stacked")), ((12, 50), 14, 35, LOOKS[1:4:2]):
        for look in looks:
            errors = []
            for seed in seeds:
                image, truth = scene(seed, least + seed % 5, widths, PATHS[seed % len(PATHS)], look, noise=noise)
                errors.append(errors_of(run_fibres(tool, image, options).summary, truth, image.shape))
            print_row(f"{widths[0]} to {widths[1]}", look, noise or "6 to 18", span([e.width for e in errors]),
                      span([100 + e.length for e in errors], ".0f"))


def micrograph_table(tool: Path, folder: Path, options: list[str]) -> None:
    print_header("Image", "`--width`", "Fibres", "Mean width, px", "Turned, %", "Halved, %", "No `--width`, %")
    for line in (folder / "index.csv").read_text().splitlines()[1:]:
        name, given = line.split(",")[:2]
        path, widths = folder / f"{name}.tif", given.split()[1]
        low, high = map(float, widths.split(":"))
        info = json.loads(subprocess.run([tool, "info", path, "--json"], check=True, capture_output=True).stdout)
        picture = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)[:info["height"] - info["data_bar_rows"]]
        whole = run_fibres(tool, path, [*options, "--width", widths]).summary

        def change(image: Path | NDArray[Any], scale: float, *words: str) -> str:
            width = run_fibres(tool, image, [*options, *words]).summary["width_mean"]
            return f"{100 * (scale * width / whole['width_mean'] - 1):+.1f}"

        half = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        print_row(name, widths, whole["count"], f"{whole['width_mean']:.2f}",
                  change(np.rot90(picture), 1, "--width", widths),
                  change(half, 2, "--width", f"{low / 2}:{high / 2}") if whole["width_mean"] > 8 else "too thin",
                  change(path, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("--data", type=Path, help="the folder that holds fibres/ and hard_fibres/")
    parser.add_argument("--scenes", type=int, default=4, help="scenes for each row")
    parser.add_argument("--first", type=int, default=100, help="the first seed; those below 100 served development")
    parser.add_argument("--threads", default="0")
    arguments = parser.parse_args()
    tool, options = arguments.build / "bin" / "germgrain", ["--threads", arguments.threads]
    if seeds := range(arguments.first, arguments.first + arguments.scenes):
        hard_table(tool, seeds, options)
        curved_table(tool, seeds, options)
        straight_table(tool, seeds, options)
    if arguments.data:
        for name in "fibres", "hard_fibres":
            micrograph_table(tool, arguments.data / name, options)


if __name__ == "__main__":
    main()
