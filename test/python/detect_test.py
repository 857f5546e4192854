"""detect gives what the tool gives."""

import base64
import json
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas
import pytest
import tifffile

import germgrain
from scenes import assert_same_table, spots, tool

IMAGE, DISCS = spots()
pytestmark = pytest.mark.filterwarnings("ignore::germgrain.InputNote")


@pytest.fixture(autouse=True)
def spots_file(in_an_empty_folder):
    tifffile.imwrite("spots.tif", IMAGE)


def test_it_finds_the_discs():
    result = germgrain.detect(IMAGE, radius=(4, 14))
    assert result.count == len(DISCS) == len(result.objects)
    assert result.count_interval[0] <= result.count <= result.count_interval[1]
    assert result.warnings == []
    for x, y, _ in DISCS:
        assert np.hypot(result.objects["x"] - x, result.objects["y"] - y).min() < 1
    frame = pandas.DataFrame(result.objects)
    assert frame["id"].tolist() == list(range(1, result.count + 1))
    assert frame["border"].dtype == bool


@pytest.mark.parametrize("image", [IMAGE, "spots.tif", Path("spots.tif")], ids=["array", "text", "path"])
@pytest.mark.parametrize("keywords, options", [
    ({}, ""),
    (dict(radius=("2um", "7um"), pixel_size="0.5um", measure=True, outlines=True),
     "--radius 2um:7um --pixel-size 0.5um --measure --outlines"),
    (dict(length=np.array([8, 24]), width="8:20", shape="rectangle", min_score=0.1, seed=3, data_bar=32, threads=1),
     "--length 8:24 --width 8:20 --shape rectangle --min-score 0.1 --seed 3 --data-bar 32"),
])
@pytest.mark.filterwarnings("ignore::germgrain.ResultWarning")
def test_the_table_the_labels_and_the_summary_are_the_tools(image, keywords, options):
    result = germgrain.detect(image, **keywords)
    assert_same_table(result.objects, tool(f"detect spots.tif {options} --labels ids.tif --summary s.json"))
    np.testing.assert_array_equal(result.labels(), tifffile.imread("ids.tif"))
    np.testing.assert_array_equal(result.labels(slice(45, 90), slice(-50, None)), result.labels()[45:90, -50:])
    free = {"seconds": 0, "image": ""}
    assert result.summary | free == json.loads(Path("s.json").read_text()) | free


def test_its_files_are_the_tools():
    result = germgrain.detect(IMAGE, radius=(4, 14), outlines=True, output="a.csv", overlay="a.png", report="a.html")
    result.save("a.geojson", labels="a.tif", summary="a.json")
    tool("detect spots.tif --radius 4:14 --outlines -o b.csv --overlay b.png --labels b.tif")
    tool("detect spots.tif --radius 4:14 --outlines -o b.geojson")
    for extension in ("csv", "png", "tif", "geojson"):
        assert Path(f"a.{extension}").read_bytes() == Path(f"b.{extension}").read_bytes()
    assert "germgrain.detect(" in Path("a.html").read_text()
    assert tool("detect spots.tif --config a.json") == Path("b.csv").read_text()


def test_masks_regions_and_nodata():
    rows, columns = np.indices(IMAGE.shape)
    mask, regions, image = columns < 160, 1 + rows // 64, np.where(rows < 32, 0, IMAGE).astype(np.uint8)
    for name, array in dict(mask=mask, regions=regions, image=image).items():
        tifffile.imwrite(f"{name}.tif", array.astype(np.uint8))
    with pytest.warns(germgrain.InputNote, match="invalid"):
        result = germgrain.detect(image, radius=(4, 14), mask=mask, regions=regions, nodata=0)
    assert [region["count"] for region in result.summary["regions"]] == [5, 10, 5]
    assert_same_table(result.objects, tool("detect image.tif --radius 4:14 --mask mask.tif --regions regions.tif "
                                           "--nodata 0"))


@pytest.mark.parametrize("keywords, options", [(dict(plane="all"), "--plane all"), (dict(plane=3), "--plane 3"),
                                               (dict(plane="all", project="max"), "--plane all --project max")])
@pytest.mark.filterwarnings("ignore::germgrain.ResultWarning")
def test_stacks(keywords, options):
    stack = np.array([spots(64, 96, seed=seed)[0] for seed in range(8)]).reshape(2, 2, 2, 64, 96)
    tifffile.imwrite("stack.tif", stack, imagej=True, metadata={"axes": "TZCYX"})
    table = tool(f"detect stack.tif --radius 4:14 --channel 2 --measure --labels ids.tif {options}")
    for image, axes in ((stack, "TZCYX"), (stack.T.astype(">u2"), "XYCZT"), ("stack.tif", None)):
        result = germgrain.detect(image, axes=axes, radius=(4, 14), channel=2, measure=True, **keywords)
        assert_same_table(result.objects, table)
        np.testing.assert_array_equal(result.labels().ravel(), tifffile.imread("ids.tif").ravel())
    assert "<img" in result._repr_html_()


def test_maps_from_a_network():
    maps = np.zeros((3, *IMAGE.shape), np.float32)
    maps[0] = -8
    maps[0, 50, 60] = maps[0, 100, 30] = 8
    maps[2] = 4
    result = germgrain.detect(IMAGE, radius=(4, 12), shape="disc", maps=maps, map_bins={"radius": 2})
    assert sorted(result.objects["x"].round()) == [30, 60]


def test_a_warning_shows_everywhere_and_every_time():
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("default")
        results = [germgrain.detect(IMAGE, radius=(2, 4), polarity="bright") for _ in range(2)]
    result = results[0]
    assert result.warnings
    assert [str(one.message) for one in shown] == 2 * [f"the array: {one}" for one in result.warnings]
    assert {(one.category, one.filename) for one in shown} == {(germgrain.ResultWarning, __file__)}
    assert result.warnings[0] in repr(result)
    assert result.warnings[0][:20] in result._repr_html_()


def test_a_notebook_shows_the_overlay(monkeypatch):
    result = germgrain.detect("spots.tif", radius=(4, 14), overlay="overlay.png")
    picture, file = Path("overlay.png").read_bytes(), Path("spots.tif").resolve()
    monkeypatch.chdir("..")
    assert base64.b64decode(re.search('base64,([^"]*)', result._repr_html_())[1]) == picture
    file.unlink()
    assert f"{result.count} objects" in result._repr_html_() and "No overlay" in result._repr_html_()


@pytest.mark.filterwarnings("ignore::germgrain.ResultWarning")
def test_an_empty_result_keeps_its_columns():
    result = germgrain.detect(np.zeros((40, 50)), radius=(4, 8), measure=True)
    assert result.count == len(result.objects["mean_1"]) == 0
    assert result.labels().shape == (40, 50) and not result.labels().any()


def test_a_pickle_keeps_the_table():
    result = germgrain.detect(IMAGE, radius=(4, 14))
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(copy.objects, result.objects)
    with pytest.raises(germgrain.Error, match="pickled"):
        copy.labels()


@pytest.mark.parametrize("image, keywords, error, words", [
    (IMAGE, dict(raduis=(4, 14)), TypeError, "raduis"),
    (IMAGE, dict(radius=(1, 2, 3)), TypeError, "radius"),
    (IMAGE, dict(labels=IMAGE), TypeError, "labels names a file"),
    (IMAGE, dict(radius=(14, 4)), ValueError, "radius"),
    (IMAGE, dict(polarity="light"), germgrain.OptionError, "polarity.*bright"),
    (IMAGE, dict(channel=2), germgrain.OptionError, "no channel 2"),
    (IMAGE, dict(seed=-1), germgrain.OptionError, "seed"),
    (IMAGE, dict(memory="lots"), germgrain.OptionError, "memory"),
    (IMAGE, dict(memory="1k"), germgrain.OptionError, "memory"),
    (IMAGE, dict(mask=np.ones((5, 5))), germgrain.InputError, "^mask: .*5 x 5"),
    (IMAGE, dict(output="absent/a.csv"), OSError, "absent"),
    ("spots.tif", dict(labels="spots.tif"), germgrain.OptionError, "spots.tif"),
    ("spots.tif", dict(axes="YX"), germgrain.OptionError, "axes"),
    ("absent\udcff.tif", {}, germgrain.InputError, "absent"),
    (["spots.tif"], {}, TypeError, "one path"),
    (None, {}, TypeError, "NoneType"),
])
def test_errors(image, keywords, error, words):
    with pytest.raises(error, match=words):
        germgrain.detect(image, **keywords)
