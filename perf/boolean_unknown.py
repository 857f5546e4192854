"""How `germgrain boolean` fares with no radius given: its error, its intervals and its test, on masks from numpy."""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import tifffile


@dataclass(frozen=True)
class Scene:
    """By default about 430 grains at 62 % cover."""

    side: int = 600
    grains: float = 430
    median: float = 14
    log_sd: float = 0.35
    uniform: bool = False  # radii from a third of `median` to five thirds
    elongation: float = 1
    aligned: bool = False
    cluster: float = 0  # the mean size of a cluster, whose spread is 22 px
    blur: float = 1.5
    noise: float = 0.1
    noise_scale: float = 0  # pixels over which the noise is smooth
    specks: float = 0  # the share of the pixels that is flipped


SCENES = {
    "discs": Scene(),
    "ellipses": Scene(elongation=2),
    "clustered discs": Scene(cluster=8),
    "clustered ellipses": Scene(cluster=8, elongation=2),
    "sharp": Scene(blur=0, noise=0),
    "ragged": Scene(blur=2, noise=0.12, noise_scale=1.5),
    "very ragged": Scene(blur=3, noise=0.15, noise_scale=3),
    "specks": Scene(noise=0.2, specks=0.02),
    "uniform radii": Scene(uniform=True, median=15),
    "aligned 3:1": Scene(elongation=3, aligned=True),
    "sparse": Scene(grains=60, median=8, log_sd=0.2),
    "dense": Scene(grains=1000),
    "small": Scene(side=170, median=4, blur=0.6),
}


def germs(scene: Scene, random: np.random.Generator) -> np.ndarray:
    margin = 10 * scene.median
    expected = scene.grains * (1 + 2 * margin / scene.side) ** 2
    points = random.uniform(-margin, scene.side + margin, (random.poisson(expected / (scene.cluster or 1)), 2))
    if scene.cluster:
        points = np.repeat(points, random.poisson(scene.cluster, len(points)), axis=0)
        points += random.normal(0, 22, points.shape)
    return points


def paint(scene: Scene, seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    grey = np.zeros((scene.side, scene.side), np.float32)
    for x, y in germs(scene, random):
        radius = scene.median * (random.uniform(1 / 3, 5 / 3) if scene.uniform else random.lognormal(0, scene.log_sd))
        angle = random.normal(0.5, 0.2) if scene.aligned else random.uniform(0, np.pi)
        long, short = radius * scene.elongation**0.5, radius / scene.elongation**0.5
        left, right, top, bottom = np.clip([x - long, x + long + 1, y - long, y + long + 1], 0, scene.side).astype(int)
        dx, dy = np.arange(left, right) - x, np.arange(top, bottom)[:, None] - y
        along, across = dx * np.cos(angle) - dy * np.sin(angle), dx * np.sin(angle) + dy * np.cos(angle)
        grey[top:bottom, left:right][(along / long) ** 2 + (across / short) ** 2 <= 1] = 1
    noise = random.normal(size=grey.shape)
    if scene.noise_scale:
        noise = cv2.GaussianBlur(noise, (0, 0), scene.noise_scale)
    if scene.blur:
        grey = cv2.GaussianBlur(grey, (0, 0), scene.blur)
    return (grey + scene.noise * noise / noise.std() > 0.5) ^ (random.random(grey.shape) < scene.specks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("--masks", type=int, default=40, help="of each kind")
    parser.add_argument("--seed", type=int, default=5000, help="the first")
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=list(SCENES))
    arguments = parser.parse_args()
    print("| Masks | Number | Bias, % | RMSE, % | Interval holds | Rejected | Warned | Mean radius, px | Elongation "
          "| CPU, s |\n" + "|---" * 10 + "|")
    with tempfile.TemporaryDirectory() as folder:
        mask = Path(folder) / "mask.tif"
        for index, (name, scene) in enumerate(SCENES.items()):
            if name not in arguments.scenes:
                continue
            results, start = [], resource.getrusage(resource.RUSAGE_CHILDREN)
            for seed in range(arguments.masks):
                tifffile.imwrite(mask, paint(scene, arguments.seed + 1000 * index + seed).astype(np.uint8))
                results.append(json.loads(subprocess.check_output(
                    [arguments.build / "bin" / "germgrain", "boolean", mask, "--json", "--quiet", "--threads", "1"])))
            end = resource.getrusage(resource.RUSAGE_CHILDREN)
            truth = scene.grains / scene.side**2
            errors = np.array([100 * (result["intensity"] / truth - 1) for result in results])
            held = sum(result["interval"][0] <= truth <= result["interval"][1] for result in results)
            radius, elongation = (np.mean([result[key] for result in results]) for key in ("mean_radius", "elongation"))
            seconds = (end.ru_utime + end.ru_stime - start.ru_utime - start.ru_stime) / len(results)
            print(f"| {name} | {len(results)} | {errors.mean():+.1f} | {np.sqrt(np.mean(errors**2)):.1f} | {held} "
                  f"| {sum(not result['fits'] for result in results)} "
                  f"| {sum(bool(result['warnings']) for result in results)} | {radius:.1f} | {elongation:.2f} "
                  f"| {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
