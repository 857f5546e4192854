"""germgrain.boolean."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from . import _core
from ._errors import InputNote, OptionError, ResultWarning, announce
from ._inputs import Inputs
from ._options import (FilePath, Pixels, Progress, Rectangle, Sizes, box_at_origin, checked_outputs, choice, number,
                       sizes, whole, words_of)


@dataclass(frozen=True)
class BooleanEstimate:
    """How many grains make up a union."""

    intensity: float
    """Germs per square pixel, hidden ones included."""
    standard_error: float
    interval: tuple[float, float]
    """95 %."""
    grains: float
    """The expected number with their centre in the window."""
    exposed: int
    mean_radius: float
    exact: bool
    fits: bool
    """False if a test rejects the model."""
    warnings: list[str]
    summary: dict[str, Any] = field(repr=False)
    """All that the command's --json holds."""


def boolean(
    image: Pixels | None = None, *, axes: str | None = None, radius: Sizes | None = None,
    method: Literal["mle", "stem", "mcem", "saem", "perfect-stem"] = "mle",
    sampler: Literal["auto", "rejection", "chain", "gibbs"] = "auto", samples: int | None = None,
    threshold: float | None = None, invert: bool = False, tolerance: float | None = None,
    germs: Any = None, window: Rectangle | None = None,
    plane: int = 1, project: Literal["max", "mean"] | None = None, mask: Pixels | None = None,
    pixel_size: str | None = None, data_bar: int | None = None, nodata: float | None = None,
    report: FilePath | None = None, save_draws: FilePath | None = None, map: FilePath | None = None,
    draws: int | None = None, pixels: int | None = None,
    seed: int = 0, threads: int = 0, progress: Progress | None = None,
) -> BooleanEstimate:
    """Estimates how many grains make up a union. The keywords are the options of `germgrain boolean`.

    image   The union as a binary image, or a grey one with `threshold`.
    radius  One radius, or (min, max) for uniform radii. Estimated if it is left out.
    germs   Exact discs in place of an image, as a table or rows of (x, y, radius), in `window`.
    mask    Zero pixels count as unobserved.
    """
    if (image is None) == (germs is None):
        raise OptionError("give either an image of the union, or germs with their window and radius")
    inputs, call, options = Inputs(), _core.BooleanCall(), _core.BooleanOptions()
    options.method = choice("method", method, _core.BooleanMethod)
    options.sampler = choice("sampler", sampler, _core.HiddenSampler)
    options.samples = options.samples if samples is None else whole("samples", samples)
    options.threshold = None if threshold is None else number("threshold", threshold)
    options.tolerance = None if tolerance is None else number("tolerance", tolerance)
    options.invert = bool(invert)
    call.radius = sizes("radius", radius)
    call.window = None if window is None else box_at_origin(window)
    call.draws = call.draws if draws is None else whole("draws", draws)
    call.pixels = None if pixels is None else whole("pixels", pixels)
    source = None
    if image is None:
        call.germs = inputs.table_file(germs, "germs")
        call.configure(words_of(pixel_size=pixel_size, mask=inputs.image_file(mask, "mask")))
    else:
        source = inputs.image(image, axes, mask=mask, plane=plane, project=project, pixel_size=pixel_size,
                              data_bar=data_bar, nodata=nodata)
    outputs = checked_outputs(inputs.files, report=report, save_draws=save_draws, map=map)
    call.report, call.saved_draws, call.map = (outputs.get(name, "") for name in ("report", "save_draws", "map"))
    call.output = inputs.scratch("the estimate", ".json")
    call.command = "germgrain.boolean"
    inputs.run(lambda control: call.run(source, options, control), seed, threads, progress)

    summary = json.loads(Path(call.output).read_bytes())
    announce(InputNote, [inputs.named(note) for note in call.notes if not note.startswith("warning: ")])
    announce(ResultWarning, summary["warnings"])
    low, high = summary["interval"]
    return BooleanEstimate(summary["intensity"], summary["standard_error"], (low, high), summary["grains"],
                           summary["exposed"], summary["mean_radius"], summary["exact"], summary["fits"],
                           summary["warnings"], summary)
