"""Runs the blocks of docs/recipes.md on generated inputs."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
import tifffile

from scenes import mat, spots

PAGE = Path(__file__).resolve().parents[2] / "docs" / "recipes.md"
RECIPES = dict(section.split("\n", 1) for section in PAGE.read_text().split("\n## ")[1:])
IMAGE, DISCS = spots(radius=9)
COVER = np.clip((IMAGE - 50.0) / 60, -0.3, 1.3)[..., None]


def painted(ground, objects):
    return np.clip(ground + COVER * np.subtract(objects, ground), 0, 255).astype(np.uint8)


def features(file):
    return json.loads(Path(file).read_text())["features"]


def nuclei(run):
    tifffile.imwrite("cells.tif", np.array([IMAGE, IMAGE // 2]), imagej=True, metadata={"axes": "CYX"})
    signal = float(re.search(r"^mean +(\S+)", run(), re.M)[1])
    assert signal == pytest.approx(30, abs=3)
    assert len(pandas.read_csv("cells.csv")) == len(DISCS)


def slide(run):
    tifffile.imwrite("slide.tif", painted((225, 200, 220), (90, 60, 150)), tile=(64, 64), ome=True,
                     metadata={"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5})
    run()
    assert len(features("slide.geojson")) == len(DISCS)


def trees(run):
    east, north = 500_000, 4_000_000
    utm_33_north = (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633)
    tifffile.imwrite("forest.tif", painted((130, 110, 90), (60, 140, 50)), extratags=[
        (33550, "d", 3, (0.25, 0.25, 0)), (33922, "d", 6, (0, 0, 0, east, north, 0)), (34735, "H", 12, utm_33_north)])
    corner = [[east + x, north - y] for x, y in ((0, 0), (16, 0), (16, 24), (0, 24), (0, 0))]
    Path("plots.geojson").write_text(json.dumps({
        "type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "EPSG:32633"}},
        "features": [{"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [corner]}}]}))
    run()
    assert len(features("trees.geojson")) == len(DISCS)
    assert east < features("trees.geojson")[0]["geometry"]["coordinates"][0][0][0] < east + 56
    assert json.loads(Path("plots.json").read_text())["regions"][0]["count"] == 6


def correcting(run):
    tifffile.imwrite("pills.tif", IMAGE)
    pandas.DataFrame(DISCS[::3], columns=["x", "y", "radius"]).assign(reject=0).to_csv("pills.csv", index=False)
    run()
    assert len(pandas.read_csv("found.csv")) == len(DISCS)


def fibres(run):
    tifffile.imwrite("mat.tif", mat())
    run()
    assert json.loads(Path("mat.json").read_text())["width_mean"] == pytest.approx(9, abs=0.5)


def program(run):
    tifffile.imwrite("smear.tif", painted((215, 215, 205), (190, 140, 160)))
    assert run() == f"{len(DISCS)} objects\n"
    assert Path("overlay.png").read_bytes().startswith(b"\x89PNG")


CHECKS = {"Nuclei and their intensities": nuclei, "A whole slide": slide, "Trees on a map": trees,
          "Correcting a result": correcting, "Fibres": fibres, "A C++ program": program}


def run_blocks(text):
    """Returns what they print. A block of C++ is saved under the name in its first line."""
    package = next(Path(shutil.which("germgrain")).parents[1].rglob("germgrain.pc")).parent
    environment = os.environ | {"PKG_CONFIG_PATH": str(package), "LD_LIBRARY_PATH": str(package.parent)}
    printed = ""
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
        if language == "cpp":
            Path(code.split()[1]).write_text(code)
            continue
        interpreter = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
        printed += subprocess.run([*interpreter, code], env=environment, check=True, stdout=subprocess.PIPE,
                                  text=True).stdout
    return printed


@pytest.mark.parametrize("title", RECIPES)
def test_recipe(title):
    assert (PAGE.parent / re.search(r"!\[.*\]\((.*)\)", RECIPES[title])[1]).exists()
    CHECKS[title](lambda: run_blocks(RECIPES[title]))


def test_the_python_page():
    tifffile.imwrite("nuclei.tif", IMAGE)
    assert run_blocks(PAGE.with_name("python.md").read_text()).startswith(f"{len(DISCS)} (")
