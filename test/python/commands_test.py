"""fit, fibres, boolean, simulate and pattern give what the tool gives."""

import importlib.metadata
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pandas
import pytest
import tifffile

import germgrain
from scenes import assert_same_table, mat, spots, tool

IMAGE, DISCS = spots()
pytestmark = pytest.mark.filterwarnings("ignore::germgrain.InputNote")


def test_the_package_is_whole():
    assert germgrain.__version__ == importlib.metadata.version("germgrain")
    assert germgrain.__version__ in tool("--version")
    assert Path(germgrain.__file__).with_name("py.typed").exists()
    stub = Path(germgrain.__file__).with_name("_core.pyi").read_text()
    assert set(re.findall(r"^(?:def|class) ([^_]\w*)", stub, re.M)) == {
        name for name in dir(germgrain._core) if not name.startswith("_")}


@pytest.mark.parametrize("command, without", [
    ("detect", "list format shard resume overwrite config survey-once"),
    ("fibres", "list format shard resume overwrite config"), ("fit", ""), ("boolean", "json output"),
    ("pattern", "json output"), ("simulate poisson", "intensity output summary"),
])
def test_every_option_of_the_command_is_a_keyword(command, without):
    options = set(re.findall(r"^  (?:-\w,)?--([\w-]+)", tool(f"{command} --help"), re.M))
    keywords = {name.replace("_", "-") for name in inspect.signature(getattr(germgrain, command.split()[0])).parameters}
    assert options - keywords == {"help", "quiet", *without.split()}


def test_fit():
    tifffile.imwrite("spots.tif", IMAGE)
    pandas.DataFrame(DISCS, columns=["x", "y", "radius"]).to_csv("spots.csv", index=False)
    tool("fit spots.tif --steps 20 -o tool.json")
    model = germgrain.fit([IMAGE], [DISCS], steps=20, output="own.json")
    assert model.text == Path("own.json").read_text() == Path("tool.json").read_text()
    assert model.held_out["f1"] >= model.held_out["default_f1"] > 0.9
    assert model.labels == len(DISCS) and model.radius[0] < 7 < model.radius[1]


def test_a_partial_fit_takes_every_kind_of_labels():
    found = germgrain.detect(IMAGE, radius=(4, 14))
    tifffile.imwrite("spots.tif", IMAGE)
    found.save("spots.csv", labels="ids.tif")
    model = germgrain.fit("spots.tif", partial=True)
    model.save("model.json")
    assert germgrain.fit(IMAGE, pandas.DataFrame(found.objects), partial=True).text == model.text
    assert germgrain.fit(IMAGE, found.labels(), partial=True).text == germgrain.fit(IMAGE, "ids.tif", partial=True).text
    table = tool("detect spots.tif --model model.json")
    for given in (model, "model.json"):
        assert_same_table(germgrain.detect(IMAGE, model=given).objects, table)


def test_fibres():
    tifffile.imwrite("mat.tif", mat())
    result = germgrain.fibres(mat(), width=("60nm", "140nm"), pixel_size="10nm", overlay="a.png", output="a.csv")
    table = tool("fibres mat.tif --width 60nm:140nm --pixel-size 10nm --overlay b.png")
    assert result.count == 3 and result.width_mean == pytest.approx(9, abs=0.5)
    assert_same_table(result.segments, table)
    assert Path("a.csv").read_text() == table and Path("a.png").read_bytes() == Path("b.png").read_bytes()
    assert "3 fibres" in result._repr_html_() and "<img" in result._repr_html_()


@pytest.mark.parametrize("model, parameters", [
    ("poisson", dict(intensity=30)), ("strauss", dict(beta=40, gamma=0.5, range=0.05)),
    ("hardcore", dict(beta=40, range=0.05)), ("strauss-hard", dict(beta=40, gamma=0.5, range=0.07, hardcore=0.03)),
    ("geyer", dict(beta=20, gamma=1.2, range=0.05, saturation=2)), ("thomas", dict(kappa=5, scale=0.02, mu=4)),
    ("area-interaction", dict(beta=20, eta=2, range=0.04)), ("boolean", dict(intensity=30, radius=0.1)),
])
def test_simulate(model, parameters):
    result = germgrain.simulate(model, window=(2, 1), draws=2, seed=5, **parameters)
    options = " ".join(f"--{name} {value}" for name, value in parameters.items())
    assert_same_table(result.points, tool(f"simulate {model} {options} --window 2x1 --draws 2 --seed 5"))
    assert result.mean_count == len(result.points) / 2


def test_simulate_in_a_mask_with_a_trend():
    rows, columns = np.indices((40, 60))
    points = germgrain.simulate("poisson", intensity=0.2, mask=rows < 20, trend=columns >= 30).points
    assert len(points) > 60 and points["y"].max() < 19.5 and points["x"].min() >= 29.5


def test_boolean():
    grains = germgrain.simulate("boolean", intensity=2e-3, radius=10, window=(150, 120))
    tool("simulate boolean --intensity 2e-3 --radius 10 --window 150x120 -o germs.csv --mask union.tif")
    np.testing.assert_array_equal(grains.mask(), tifffile.imread("union.tif") > 0)
    estimate = germgrain.boolean(grains.mask(), radius=10, map="map.tif", draws=5)
    assert estimate.summary == json.loads(tool("boolean union.tif --radius 10 --json --map tool.tif --draws 5"))
    assert estimate.interval[0] < 2e-3 < estimate.interval[1]
    np.testing.assert_array_equal(tifffile.imread("map.tif"), tifffile.imread("tool.tif"))
    exact = germgrain.boolean(germs=grains.points, window=(150, 120), radius=10, method="stem")
    text = tool("boolean --germs germs.csv --window 150x120 --radius 10 --method stem --json")
    assert exact.summary == json.loads(text)


def test_the_pattern_of_a_detection():
    tifffile.imwrite("spots.tif", IMAGE)
    result = germgrain.pattern(germgrain.detect(IMAGE, radius=(4, 14), output="spots.csv"), draws=39)
    assert result.summary == json.loads(tool("pattern spots.csv --image spots.tif --draws 39 --json"))
    assert result.verdict == "regular"
    tool("pattern spots.csv --image spots.tif --draws 39 -o curves.csv")
    assert_same_table(result.curves, Path("curves.csv").read_text())


def test_a_fitted_pattern_goes_back_into_simulate():
    points = germgrain.simulate("strauss", beta=300, gamma=0.3, range=0.05, window=(1, 1)).points
    result = germgrain.pattern(np.c_[points["x"], points["y"]], window=(1, 1), fit="strauss", range=0.05, draws=0)
    assert result.p_value is None and result.parameters["gamma"] == pytest.approx(0.3, abs=0.15)
    again = germgrain.simulate("strauss", window=(1, 1), **result.parameters)
    assert again.mean_count == pytest.approx(len(points), rel=0.25)


@pytest.mark.parametrize("call, error, words", [
    (lambda: germgrain.simulate("strauss", beta=1, gama=1, range=1, window=(1, 1)), TypeError, "'gama'"),
    (lambda: germgrain.simulate("strauss", beta=1, range=1, window=(1, 1)), TypeError, "'gamma'"),
    (lambda: germgrain.simulate("poisson", intensity=1, window=3), germgrain.OptionError, "width, height"),
    (lambda: germgrain.simulate("poisson", intensity=1), germgrain.OptionError, "window is missing"),
    (lambda: germgrain.simulate("cox", window=(1, 1)), germgrain.OptionError, "poisson"),
    (lambda: germgrain.pattern(DISCS, window=(50, 50)), germgrain.InputError, "^points: .*outside"),
    (lambda: germgrain.pattern(DISCS.T, window=(50, 50)), germgrain.InputError, "rows of"),
    (lambda: germgrain.boolean(IMAGE, radius=7), germgrain.InputError, "threshold"),
    (lambda: germgrain.boolean(IMAGE > 80, method="guess"), germgrain.OptionError, "perfect-stem"),
    (lambda: germgrain.fit(IMAGE), germgrain.OptionError, "labels"),
    (lambda: germgrain.fit([IMAGE, IMAGE], [DISCS]), germgrain.OptionError, "2 images"),
    (lambda: germgrain.fit(IMAGE, np.ones((9, 9), int)), germgrain.InputError, r"^labels\[0\]: .*9 x 9"),
    (lambda: germgrain.fibres(IMAGE, radius=3), TypeError, "radius"),
])
def test_errors(call, error, words):
    with pytest.raises(error, match=words):
        call()
