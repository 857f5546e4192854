"""Draws the README's gallery and the recipes' pictures. docs/pictures/CREDITS.md credits the images.

    python3 perf/pictures.py DATA [--tool build/bin/germgrain]
"""

import argparse
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parent.parent
GAP = 4
FINENESS = 4  # Pillow's lines are not smoothed, so they are drawn large and reduced
YELLOW, GREEN, PINK = "#ffe000", "#00d040", "#ff40c0"


class View(NamedTuple):
    image: str
    options: str
    crop: tuple[int, int, int, int]  # x, y, width, height
    colour: str
    caption: str = ""


GALLERY = [
    View("nuclei/b1a239838c", "--outlines", (0, 70, 360, 270), YELLOW, "Nuclei"),
    View("stained/00ae65c1c6", "--outlines", (0, 8, 320, 240), GREEN, "Stained tissue"),
    View("bacteria/dapi_01", "", (94, 140, 240, 180), YELLOW, "Bacteria"),
    View("blood/bccd_09110e3a", "", (0, 0, 512, 384), GREEN, "Red blood cells"),
    View("forest/YELL_x448_y0", "", (0, 0, 400, 300), PINK, "Tree crowns"),
    View("pills/IMG_6086", "", (85, 240, 312, 234), GREEN, "Pills"),
]
RECIPES = {
    "nuclei": View("nuclei/e52960d31f", "--radius 6:24 --outlines", (100, 150, 560, 220), YELLOW),
    "slide": View("stained/420f43d21d", "--channel haematoxylin --radius 4:20", (0, 60, 320, 126), GREEN),
    "trees": View("forest/YELL_x448_y0", "--radius 8:40", (0, 0, 400, 157), PINK),
    "program": View("blood/bccd_0bc2ead0", "--outlines", (0, 120, 512, 201), GREEN),
}
CORRECTED = View("pills/IMG_6078", "", (100, 30, 380, 510), PINK)


class Studio:
    def __init__(self, tool: Path, data: Path, scratch: Path) -> None:
        self.tool, self.data, self.scratch = tool.resolve(), data.resolve(), scratch

    def run(self, *arguments: str | Path) -> None:
        subprocess.run([self.tool, *arguments, "--quiet"], cwd=self.scratch, check=True)

    def draw(self, view: View, width: int) -> Image.Image:
        file = self.data / f"{view.image}.tif"
        self.run("detect", file, *view.options.split(), "-o", "found.geojson")
        left, top, across, down = view.crop
        size = width, round(width * down / across)
        scale = FINENESS * width / across
        picture = shown(file).resize((FINENESS * size[0], FINENESS * size[1]), Image.Resampling.BICUBIC,
                                     (left, top, left + across, top + down))
        pen = ImageDraw.Draw(picture)
        for feature in json.loads((self.scratch / "found.geojson").read_text())["features"]:
            ring = [((x - left) * scale, (y - top) * scale) for x, y in feature["geometry"]["coordinates"][0]]
            pen.line(ring, view.colour, round(1.5 * FINENESS), "curve")
        return captioned(picture.resize(size, Image.Resampling.LANCZOS), view.caption)

    def correction(self, view: View) -> list[Image.Image]:
        """Every second label of the data set stands for a click."""
        shutil.copy(self.data / f"{view.image}.tif", self.scratch / "clicked.tif")
        header, *rows = (self.data / f"{view.image}.csv").read_text().splitlines()
        (self.scratch / "clicked.csv").write_text("\n".join([header, *rows[::2]]))
        self.run("fit", "clicked.tif", "--partial", "-o", "model.json")
        return [self.draw(view._replace(caption="Before"), 240),
                self.draw(view._replace(caption=f"After {len(rows[::2])} marks", options="--model model.json"), 240)]


def shown(file: Path) -> Image.Image:
    """One stretch for all bands keeps the colours."""
    pixels = np.asarray(Image.open(file))
    low, high = np.percentile(pixels, [0.2, 99.8])
    return Image.fromarray((255 * np.clip((pixels - low) / (high - low), 0, 1)).astype(np.uint8)).convert("RGB")


def captioned(picture: Image.Image, caption: str) -> Image.Image:
    if caption:
        pen, font = ImageDraw.Draw(picture, "RGBA"), ImageFont.truetype("DejaVuSans.ttf", 14)
        pen.rectangle((0, 0, pen.textlength(caption, font) + 12, 22), (0, 0, 0, 190))
        pen.text((6, 3), caption, "white", font)
    return picture


def save(name: str, tiles: list[Image.Image], columns: int = 1) -> None:
    across, down = tiles[0].width + GAP, tiles[0].height + GAP
    sheet = Image.new("RGB", (columns * across - GAP, len(tiles) // columns * down - GAP), "white")
    for index, tile in enumerate(tiles):
        sheet.paste(tile, (index % columns * across, index // columns * down))
    sheet.save(ROOT / "docs" / "pictures" / f"{name}.jpg", quality=85, subsampling=0, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of the labelled sets")
    parser.add_argument("--tool", type=Path, default=ROOT / "build" / "bin" / "germgrain")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        studio = Studio(arguments.tool, arguments.data, Path(scratch))
        save("gallery", [studio.draw(view, 300) for view in GALLERY], 3)
        for name, view in RECIPES.items():
            save(f"recipe-{name}", [studio.draw(view, 560)])
        save("recipe-correcting", studio.correction(CORRECTED), 2)


if __name__ == "__main__":
    main()
