"""germgrain.detect."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import OptionError
from ._fit import Model
from ._found import Found, Origin, command_of
from ._inputs import Inputs
from ._options import FilePath, Pixels, Progress, Sizes, bytes_of, checked_outputs, is_path, whole, words_of
from ._tables import Table, structured

STRIPE_PIXELS = 1 << 22


class Detection(Found[_core.FoundObjects]):
    """The objects of an image. A notebook shows their outlines."""

    objects: Table
    """The columns and numbers of the command's table, ready for pandas.DataFrame. x is the column."""
    count_interval: tuple[float, float]
    """95 %, for the true count."""

    def __init__(self, origin: Origin[_core.FoundObjects]) -> None:
        super().__init__(origin)
        self.objects = structured(*origin.native.table())
        low, high = self.summary["count_interval"]
        self.count_interval = low, high

    def labels(self, rows: slice = slice(None), columns: slice = slice(None)) -> NDArray[np.uint32]:
        """Each pixel's object id, or 0. With plane="all" the first axis is the plane.

        `rows` and `columns` pick a part of an image that is too large to hold.
        """
        native = self._origin.native
        if not all(isinstance(part, slice) and part.step in (None, 1) for part in (rows, columns)):
            raise OptionError("rows and columns are slices without a step, such as slice(0, 1000)")
        across, down = range(native.size[0])[columns], range(native.size[1])[rows]
        planes = len(self.summary.get("plane_counts", ()))
        ids = np.zeros((max(1, planes), len(down), len(across)), np.uint32)
        stripe = max(1, STRIPE_PIXELS // max(1, len(across)))
        for index, plane in enumerate(ids):
            for top in range(0, len(down), stripe):
                native.draw_labels(index + 1 if planes else 0, across.start, down.start + top, plane[top:top + stripe])
        return ids if planes else ids[0]

    def save(self, output: FilePath | None = None, *, overlay: FilePath | None = None, report: FilePath | None = None,
             summary: FilePath | None = None, labels: FilePath | None = None) -> None:
        """Writes the files of the command's options with these names. Pictures read the image again.

        The extension of `output` picks the format: .csv, .geojson, .zip (ImageJ) or .tif (labels).
        """
        self._write(checked_outputs(self._origin.inputs.files, overlay=overlay, report=report, labels=labels,
                                    output=output, summary=summary))

    def _write_one(self, kind: str, path: str, control: _core.Control) -> None:
        if kind == "labels" or (kind == "output" and path.lower().endswith((".tif", ".tiff"))):
            self._origin.native.write_labels(path, control)
        else:
            super()._write_one(kind, path, control)

    def _headline(self) -> str:
        (low, high), (least, most) = self.count_interval, self.summary["radius"]
        return (f"{self.count} object{'' if self.count == 1 else 's'} (95 % interval {low:.0f} to {high:.0f}); "
                f"radius {least:.3g} to {most:.3g} px, polarity {self.summary['polarity']}")


def detect(
    image: Pixels, *, axes: str | None = None,
    radius: Sizes | None = None, length: Sizes | None = None, width: Sizes | None = None,
    shape: Literal["ellipse", "disc", "rectangle"] | None = None,
    polarity: Literal["auto", "bright", "dark", "both"] = "auto", channel: int | str = "auto",
    min_score: float | None = None, measure: bool = False, outlines: bool = False, regions: Pixels | None = None,
    plane: int | Literal["all"] = 1, project: Literal["max", "mean"] | None = None, mask: Pixels | None = None,
    pixel_size: str | None = None, data_bar: int | None = None, nodata: float | None = None,
    model: Model | FilePath | None = None, maps: Pixels | None = None, map_bins: Mapping[str, int] | str | None = None,
    sampler: Literal["birth-death", "rjmcmc", "continuous"] = "birth-death",
    preset: Literal["descombes", "coiffard"] | None = None, threshold: float | None = None,
    data_weight: float | None = None, overlap_weight: float | None = None, ring: float | None = None,
    temperature: float | None = None, cooling: float | None = None, hough_share: float | None = None,
    output: FilePath | None = None, labels: FilePath | None = None, overlay: FilePath | None = None,
    report: FilePath | None = None, summary: FilePath | None = None,
    memory: int | str = "1G", seed: int = 0, threads: int = 0, progress: Progress | None = None,
) -> Detection:
    """Finds, counts and measures the objects in an image. The keywords are the options of `germgrain detect`.

    image       A path, an array, or anything that slices like one.
    axes        Of an array that is neither (rows, columns) nor RGB, such as "CYX": Y rows, X columns, S colours,
                C separate channels, Z slices, T times.
    radius      (min, max) in pixels, or with a unit as ("2um", "8um"). Estimated if it is left out.
    channel     A number counted from 1, a name, "mean", "haematoxylin", "dab", "exg" or "ndvi".
    measure     Adds the intensities in every channel, and the distance to the nearest neighbour.
    outlines    Traces each object's edge.
    regions     Labels or polygons to count by.
    mask        Zero pixels are left out.
    pixel_size  Such as "0.65um". It adds physical columns.
    model       What `fit` returned or saved.
    progress    Gets the stage and the share of it that is done, in this thread.
    """
    if not (model is None or isinstance(model, Model) or is_path(model)):
        raise TypeError(f"model cannot be this {type(model).__name__}; give what fit returned, or its file")
    cap, inputs = bytes_of(memory), Inputs()
    every_plane = isinstance(plane, str) and plane.lower() == "all"
    source = inputs.image(image, axes, cache_bytes=cap // 4, mask=mask, project=project, pixel_size=pixel_size,
                          plane=1 if every_plane else whole("plane", plane, 1), data_bar=data_bar, nodata=nodata)
    words = words_of(
        radius=radius, length=length, width=width, shape=shape, polarity=polarity, channel=channel,
        min_score=min_score, measure=measure, outlines=outlines, plane="all" if every_plane else None,
        regions=inputs.image_file(regions, "regions"), maps=inputs.image_file(maps, "maps", "CYX"), map_bins=map_bins,
        model=None if model is None or isinstance(model, Model) else inputs.path(model),
        sampler=sampler, preset=preset, threshold=threshold, data_weight=data_weight, overlap_weight=overlap_weight,
        ring=ring, temperature=temperature, cooling=cooling, hough_share=hough_share)
    outputs = checked_outputs(inputs.files, overlay=overlay, report=report, labels=labels, output=output,
                              summary=summary)
    text = model.text if isinstance(model, Model) else ""
    native = inputs.run(lambda control: _core.detect(source, words, text, cap, control), seed, threads, progress)
    result = Detection(Origin(native, inputs, source, threads, inputs.named(command_of("detect", words))))
    result._finish(outputs)
    return result
