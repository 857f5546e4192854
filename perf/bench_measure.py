#!/usr/bin/python3
"""What measuring adds to detection, and how planes, regions and blank glass scale. Ratios are of CPU time."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

import numpy as np
import tifffile

from bench_detect import MOSAIC_OPTIONS, write_colony, write_mosaic
from harness import Cost, Figures, Setup, measure, read_setup

CAP = ["--memory", "256M"]
BIRD_OPTIONS = ["--radius", "2:5", "--polarity", "bright"]


def detect(setup: Setup, image: Path, options: list[str], repeats: int = 1) -> Cost:
    command = [setup.tool, "detect", image, *options, "--quiet", "-o", image.with_suffix(".found.csv")]
    return min((measure(command) for _ in range(repeats)), key=lambda cost: cost.cpu_seconds)


def bench_mosaic(setup: Setup, data: Path, folder: Path, figures: Figures) -> None:
    write_mosaic(data / "nuclei", folder)
    plain, measured = (detect(setup, folder / "mosaic.tif", options, 3).cpu_seconds
                       for options in (MOSAIC_OPTIONS, [*MOSAIC_OPTIONS, "--measure", "--outlines"]))
    figures.add("measure.mosaic_over_plain", measured / plain, "ratio", "lower")


def add_scaling(name: str, tenth: Cost, whole: Cost, figures: Figures) -> None:
    figures.add(f"measure.{name}_over_ten_tenths", whole.cpu_seconds / (10 * tenth.cpu_seconds), "ratio", "lower")
    figures.add(f"measure.{name}_memory", whole.megabytes, "MB", "lower")


def bench_planes(setup: Setup, folder: Path, figures: Figures) -> None:
    write_colony(folder / "plane.tif", 128, 128, 30)
    costs = []
    for planes in (20, 200) if setup.quick else (100, 1000):
        tifffile.imwrite(folder / "stack.tif", np.tile(tifffile.imread(folder / "plane.tif"), (planes, 1, 1)),
                         ome=True, compression="zlib", metadata={"axes": "TYX"})
        costs.append(detect(setup, folder / "stack.tif", [*BIRD_OPTIONS, *CAP, "--plane", "all", "--measure",
                                                          "--labels", str(folder / "labels.tif")]))
    add_scaling("planes", costs[0], costs[1], figures)


def write_regions(folder: Path, columns: int, rows: int) -> None:
    """Squares of 6 pixels in each form; the table has the discs within them."""
    ids = np.arange(1, columns * rows + 1, dtype=np.uint32).reshape(rows, columns)
    tifffile.imwrite(folder / "regions.tif", ids.repeat(6, 0).repeat(6, 1), compression="zlib")
    corners = [(6 * column, 6 * row) for row in range(rows) for column in range(columns)]
    (folder / "regions.csv").write_text("x,y,radius\n" + "".join(f"{x + 2.5},{y + 2.5},3\n" for x, y in corners))
    rings = ([[x, y], [x + 6, y], [x + 6, y + 6], [x, y + 6], [x, y]] for x, y in corners)
    features = [{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}} for ring in rings]
    (folder / "regions.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def bench_regions(setup: Setup, folder: Path, figures: Figures) -> None:
    costs: dict[str, list[Cost]] = {"tif": [], "csv": [], "geojson": []}
    for rows in (25, 250):
        write_colony(folder / "birds.tif", 2400, 6 * rows, 40 * rows)
        write_regions(folder, 400, rows)
        for form, own in costs.items():
            own.append(detect(setup, folder / "birds.tif", [*BIRD_OPTIONS, *CAP, "--summary", str(folder / "s.json"),
                                                            "--regions", str(folder / f"regions.{form}")]))
    for form, (tenth, whole) in costs.items():
        add_scaling(f"regions_{form}", tenth, whole, figures)


def bench_glass(setup: Setup, folder: Path, figures: Figures) -> None:
    """Tissue in one block of a slide, against tissue all over it."""
    write_colony(folder / "full.tif", 3600, 3600, 40000)
    pixels = tifffile.imread(folder / "full.tif")
    slide = np.random.default_rng(0).normal(70, 1, pixels.shape).astype(np.uint8)
    slide[:800, :800] = pixels[:800, :800]
    tifffile.imwrite(folder / "slide.tif", slide, tile=(256, 256))
    blank, full = (detect(setup, folder / name, [*BIRD_OPTIONS, "--measure", "--outlines"]).cpu_seconds
                   for name in ("slide.tif", "full.tif"))
    figures.add("measure.slide_over_tissue", blank / full, "ratio", "lower")


def main() -> None:
    setup, figures = read_setup(__doc__), Figures()
    with tempfile.TemporaryDirectory() as scratch:
        if setup.data:
            bench_mosaic(setup, setup.data, Path(scratch), figures)
        bench_planes(setup, Path(scratch), figures)
        if not setup.quick:
            bench_regions(setup, Path(scratch), figures)
            bench_glass(setup, Path(scratch), figures)
    figures.print()


if __name__ == "__main__":
    main()
