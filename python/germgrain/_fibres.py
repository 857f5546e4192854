"""germgrain.fibres."""

from typing import Literal

from . import _core
from ._found import Found, Origin, command_of
from ._inputs import Inputs
from ._options import FilePath, Pixels, Progress, Sizes, bytes_of, checked_outputs, words_of
from ._tables import Table, structured


class Fibres(Found[_core.FoundFibres]):
    """The fibres of an image. Widths are in pixels, and weighted by length. A notebook shows the edges."""

    segments: Table
    """The columns and numbers of the command's table, with a row for each straight piece."""
    width_mean: float
    width_median: float
    width_sd: float
    orientation: list[float]
    """18 shares of the length, for 10 degrees each."""

    def __init__(self, origin: Origin[_core.FoundFibres]) -> None:
        super().__init__(origin)
        self.segments = structured(*origin.native.table())
        self.width_mean = self.summary["width_mean"]
        self.width_median = self.summary["width_median"]
        self.width_sd = self.summary["width_sd"]
        self.orientation = self.summary["orientation"]

    def _headline(self) -> str:
        return (f"{self.count} fibre{'' if self.count == 1 else 's'}, mean width {self.width_mean:.2f} px, "
                f"sd {self.width_sd:.2f} px")


def fibres(
    image: Pixels, *, axes: str | None = None, width: Sizes | None = None,
    shape: Literal["segment", "line"] | None = None, polarity: Literal["auto", "bright", "dark"] = "auto",
    channel: int | str = "auto", preset: Literal["coiffard"] | None = None, dark_level: float | None = None,
    plane: int = 1, project: Literal["max", "mean"] | None = None, mask: Pixels | None = None,
    pixel_size: str | None = None, data_bar: int | None = None, nodata: float | None = None,
    output: FilePath | None = None, overlay: FilePath | None = None, report: FilePath | None = None,
    summary: FilePath | None = None,
    memory: int | str = "1G", seed: int = 0, threads: int = 0, progress: Progress | None = None,
) -> Fibres:
    """Measures the widths and directions of fibres. The keywords are the options of `germgrain fibres`.

    image, axes  As for `detect`.
    width        (min, max) in pixels, or with a unit as ("50nm", "200nm"). Estimated if it is left out.
    """
    cap, inputs = bytes_of(memory), Inputs()
    source = inputs.image(image, axes, cache_bytes=cap // 4, mask=mask, plane=plane, project=project,
                          pixel_size=pixel_size, data_bar=data_bar, nodata=nodata)
    words = words_of(width=width, shape=shape, polarity=polarity, channel=channel, preset=preset, dark_level=dark_level)
    outputs = checked_outputs(inputs.files, overlay=overlay, report=report, output=output, summary=summary)
    native = inputs.run(lambda control: _core.fibres(source, words, cap, control), seed, threads, progress)
    result = Fibres(Origin(native, inputs, source, threads, command_of("fibres", words)))
    result._finish(outputs)
    return result
