#!/usr/bin/python3
"""Speed of `germgrain detect`: a mosaic of nuclei beside the classical tools, and a colony of 50,000 birds.

The peers are timed by `tools/peers.py`, if it lies beside the data folder. Their time leaves out starting Python
and reading the file, and ours does not.
"""

from __future__ import annotations

import csv
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from harness import Figures, Setup, measure, read_setup
from labelled_sets import read_index

TILE, TILES = 256, 8
MOSAIC_OPTIONS = ["--radius", "3:14", "--polarity", "bright"]


def write_mosaic(nuclei: Path, folder: Path) -> None:
    """Tiles from the images whose nuclei fit one range of radii, each stretched to the same grey levels."""
    tiles = []
    for entry in read_index(nuclei):
        if float(entry.options[1].split(":")[1]) > 14:
            continue
        pixels = tifffile.imread(entry.image)[:TILE, :TILE].astype(float)
        dark, light = np.percentile(pixels, [5, 99.9])
        with open(entry.image.with_suffix(".csv"), newline="") as labels:
            tiles.append((np.clip(10 + 220 * (pixels - dark) / max(light - dark, 20), 0, 255),
                          [one for one in csv.DictReader(labels) if max(float(one["x"]), float(one["y"])) < TILE]))
    mosaic = np.zeros((TILE * TILES, TILE * TILES), np.uint8)
    with open(folder / "mosaic.csv", "w", newline="") as file:
        table = csv.DictWriter(file, list(tiles[0][1][0]))
        table.writeheader()
        for index in range(TILES * TILES):
            pixels, objects = tiles[index % len(tiles)]
            x, y = index % TILES * TILE, index // TILES * TILE
            mosaic[y:y + TILE, x:x + TILE] = pixels
            table.writerows({**one, "x": float(one["x"]) + x, "y": float(one["y"]) + y} for one in objects)
    tifffile.imwrite(folder / "mosaic.tif", mosaic, compression="zlib")
    (folder / "index.csv").write_text(f"name,rule,options\nmosaic,ellipse,{' '.join(MOSAIC_OPTIONS)}\n")


def write_colony(path: Path, width: int, height: int, birds: int) -> None:
    """Discs of radius 3 on a shaken lattice, on noisy water."""
    random = np.random.default_rng(0)
    pixels = random.standard_normal((height, width), dtype=np.float32) * 8 + 70
    pitch = 10
    columns, rows = width // pitch - 2, height // pitch - 2
    sites = random.choice(columns * rows, birds, replace=False)
    x = (sites % columns + 1.5) * pitch + random.uniform(-1.5, 1.5, birds)
    y = (sites // columns + 1.5) * pitch + random.uniform(-1.5, 1.5, birds)
    for dy in range(-4, 6):
        for dx in range(-4, 6):
            column, row = x.astype(int) + dx, y.astype(int) + dy
            pixels[row, column] += 120 * np.clip(3.5 - np.hypot(column - x, row - y), 0, 1)
    tifffile.imwrite(path, np.clip(pixels, 0, 255).astype(np.uint8), tile=(256, 256))


def peer_seconds(data: Path, folder: Path) -> dict[str, float]:
    peers = data.resolve().parent / "tools" / "peers.py"
    if not peers.exists():
        return {}
    text = subprocess.check_output([sys.executable, "-B", str(peers), str(folder), "--knobs",
                                    str(data / "nuclei" / "peers.json")], text=True)
    return {peer: float(per_megapixel) * (TILE * TILES) ** 2 / 1e6
            for peer, per_megapixel in re.findall(r"^(\w+) .*\(([\d.]+) s/Mpx\)", text, re.MULTILINE)}


def batch_over_whole(setup: Setup, folder: Path) -> float:
    """The time of the mosaic four times over as images of 512 px, over that as one image."""
    pixels, side = np.tile(tifffile.imread(folder / "mosaic.tif"), (2, 2)), 512
    tifffile.imwrite(folder / "large.tif", pixels, compression="zlib")
    (folder / "batch").mkdir()
    for y in range(0, len(pixels), side):
        for x in range(0, len(pixels), side):
            tifffile.imwrite(folder / "batch" / f"{y}_{x}.tif", pixels[y:y + side, x:x + side], compression="zlib")
    detect = [setup.tool, "detect", *MOSAIC_OPTIONS, "--quiet", "-o"]
    batch = min(measure([*detect, folder / f"found{run}", folder / "batch"]).seconds for run in range(3))
    return batch / measure([*detect, folder / "found.csv", folder / "large.tif"], 3).seconds


def bench_mosaic(setup: Setup, data: Path, folder: Path, figures: Figures) -> None:
    write_mosaic(data / "nuclei", folder)
    unaided = [setup.tool, "detect", folder / "mosaic.tif", "--quiet", "-o", folder / "found.csv"]
    command = [*unaided, *MOSAIC_OPTIONS]
    ours = measure(command, 3).seconds
    figures.add("detect.mosaic", ours, "s", "lower")
    if setup.quick:
        return
    figures.add("detect.mosaic_one_thread", measure([*command, "--threads", 1], 3).seconds, "s", "lower")
    figures.add("detect.no_options_over_options", measure(unaided, 3).seconds / ours, "ratio", "lower")
    if platform.machine() == "x86_64":
        narrow = ["env", f"LD_PRELOAD={setup.build / 'perf' / 'libavx2_alone.so'}"]
        figures.add("detect.mosaic_avx2", measure([*narrow, *command], 3).seconds, "s", "lower")
        figures.add("detect.mosaic_avx2_no_options", measure([*narrow, *unaided], 3).seconds, "s", "lower")
    decoding = measure([setup.tool, "info", folder / "mosaic.tif"], 3).seconds
    figures.add("detect.time_over_decoding", ours / decoding, "ratio", "lower")
    figures.add("detect.batch_over_whole", batch_over_whole(setup, folder), "ratio", "lower")

    # Detection takes as long after a brief training as after a whole one.
    images = sorted(entry.image for entry in read_index(data / "nuclei"))[:12]
    measure([setup.tool, "fit", *images, "--steps", 1, "--quiet", "-o", folder / "tuned.json"])
    measure([setup.tool.with_name("perf_fit_network"), folder / "network.json", 300, *images])
    fitted = {kind: measure([*unaided, *MOSAIC_OPTIONS[:2], "--model", folder / f"{kind}.json"], 3).seconds
              for kind in ("tuned", "network")}
    for peer, seconds in peer_seconds(data, folder).items():
        figures.add(f"detect.speed_over_{peer}", seconds / ours, "ratio", "higher")
        for kind in fitted if peer == "blob_log" else ():
            figures.add(f"detect.{kind}_speed_over_{peer}", seconds / fitted[kind], "ratio", "higher")


def bench_colony(setup: Setup, folder: Path, figures: Figures) -> None:
    width, height, birds = (1532, 1960, 6250) if setup.quick else (6128, 3920, 50000)
    write_colony(folder / "colony.tif", width, height, birds)
    command = [setup.tool, "detect", folder / "colony.tif", "--radius", "2:4", "--quiet"]
    two = measure([*command, "--threads", 2], 2)
    figures.add("detect.colony", two.seconds, "s", "lower")
    figures.add("detect.colony_memory", two.megabytes, "MB", "lower")
    figures.add("detect.colony_count_accuracy", 1 - abs(two.output.count("\n") - 1 - birds) / birds, "share", "higher")
    if not setup.quick:
        one = measure([*command, "--threads", 1], 2)
        figures.add("detect.colony_two_threads_over_one", one.seconds / two.seconds, "ratio", "higher")


def main() -> None:
    setup, figures = read_setup(__doc__), Figures()
    with tempfile.TemporaryDirectory() as scratch:
        if setup.data:
            bench_mosaic(setup, setup.data, Path(scratch), figures)
        bench_colony(setup, Path(scratch), figures)
    figures.print()


if __name__ == "__main__":
    main()
