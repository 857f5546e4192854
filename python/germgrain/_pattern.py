"""germgrain.pattern."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from . import _core
from ._detect import Detection
from ._errors import OptionError, ResultWarning, announce
from ._inputs import Inputs
from ._options import FilePath, Pixels, Progress, Rectangle, checked_outputs, choice, number, sizes, whole
from ._tables import Table, structured


@dataclass(frozen=True, eq=False)
class PatternAnalysis:
    """Whether points are clustered or regular."""

    sentence: str
    """The finding, in plain words."""
    verdict: Literal["consistent", "clustered", "regular", "both", "untested"]
    p_value: float | None
    intensity: float
    parameters: dict[str, float]
    """Of the fitted model, named as the keywords of `simulate`. Empty without `fit`."""
    standard_errors: dict[str, float]
    warnings: list[str]
    curves: Table = field(repr=False)
    """r, K, L, G and pcf at 513 distances, and the test's L_mean, L_lower and L_upper."""
    summary: dict[str, Any] = field(repr=False)
    """All that the command's --json holds."""


def curves_of(summary: dict[str, Any]) -> Table:
    envelope = summary["envelope"] or {}
    columns = {name: summary[name] for name in ("r", "K", "L", "G", "pcf")}
    columns |= {f"L_{name}": envelope.get(name, [None] * len(summary["r"])) for name in ("mean", "lower", "upper")}
    return structured([(name, False) for name in columns], np.array(list(columns.values()), float).T.tobytes())


def pattern(
    points: Any, *, window: Rectangle | None = None, mask: Pixels | None = None, image: Pixels | None = None,
    axes: str | None = None, r_max: float | str | None = None, draws: int | None = None,
    fit: Literal["poisson", "strauss", "hardcore", "strauss-hard", "geyer", "area-interaction"] | None = None,
    range: float | str | None = None, hardcore: float | str | None = None, saturation: float | None = None,
    only: int | None = None, drop_outside: bool = False, drop_duplicates: bool = False, ignore_sizes: bool = False,
    report: FilePath | None = None, seed: int = 0, threads: int = 0, progress: Progress | None = None,
) -> PatternAnalysis:
    """Tests whether points are clustered or regular. The keywords are the options of `germgrain pattern`.

    points  A result of `detect`, which brings its image; a table; rows of (x, y) or (x, y, radius); or a file.
    window  (width, height), or ((x0, x1), (y0, y1)).
    mask    The window as an image that is zero outside it, or a file of polygons.
    image   An image whose valid pixels are the window.
    fit     Fits this model, and tests the pattern against it.
    """
    if saturation is not None and fit is None:
        raise OptionError("saturation belongs to a model; add fit='geyer'")
    inputs, call = Inputs(), _core.PatternCall()
    source = None if image is None else inputs.image(image, axes)
    if isinstance(points, Detection) and points._kept is not None and source is None:
        source = points._kept.source
        inputs.share(points._kept.inputs)
    call.table = inputs.table_file(points.objects if isinstance(points, Detection) else points, "points")
    call.r_max, call.range, call.hardcore = sizes("r_max", r_max), sizes("range", range), sizes("hardcore", hardcore)
    call.draws = call.draws if draws is None else whole("draws", draws)
    call.model = None if fit is None else choice("fit", fit, _core.GibbsFamily)
    call.saturation = None if saturation is None else number("saturation", saturation)
    call.only = None if only is None else whole("only", only)
    call.drop_outside, call.drop_duplicates = bool(drop_outside), bool(drop_duplicates)
    call.ignore_sizes = bool(ignore_sizes)
    place = inputs.place(window, mask, source)
    call.report = checked_outputs(inputs.files, report=report).get("report", "")
    call.output = inputs.scratch("the analysis", ".json")
    call.command = "germgrain.pattern"
    inputs.run(lambda control: call.run(place, control), seed, threads, progress)

    summary = json.loads(inputs.named(Path(call.output).read_text("utf-8")))
    announce(ResultWarning, summary["warnings"])
    return PatternAnalysis(summary["sentence"], summary["verdict"], summary["p_value"], summary["intensity"],
                           summary.get("parameters", {}), summary.get("standard_errors", {}), summary["warnings"],
                           curves_of(summary), summary)
