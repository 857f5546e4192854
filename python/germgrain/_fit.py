"""germgrain.fit."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from . import _core
from ._errors import InputNote, OptionError, announce
from ._inputs import Inputs
from ._options import (FilePath, Pixels, Progress, Sizes, bytes_of, checked_outputs, choice, is_path, sizes, text_of,
                       whole)
from ._tables import has_columns


@dataclass(frozen=True)
class Model:
    """A fitted detector, for `detect(image, model=...)`."""

    text: str = field(repr=False)
    """The contents of its file."""
    learner: str
    """What did best: "tuned_default", "new_network", or "none" for the default model as it is."""
    shape: str
    radius: tuple[float, float]
    labels: int
    held_out: dict[str, float]
    """f1, precision, recall and the default model's default_f1, on labels that it had not seen, if any were spared."""
    notes: list[str]

    def save(self, output: FilePath) -> None:
        """Writes the file that `detect` and the command take as their model."""
        _core.write_text(os.fspath(output), self.text)


def pairs_of(images: Any, labels: Any) -> list[tuple[Any, Any]]:
    several = isinstance(images, (list, tuple))
    if labels is not None:
        if several and (not isinstance(labels, (list, tuple)) or len(labels) != len(images)):
            raise OptionError(f"there are {len(images)} images; give a list of labels with an entry for each")
        return list(zip(images, labels)) if several else [(images, labels)]
    if not all(map(is_path, given := images if several else [images])):
        raise OptionError("an array has no file of labels beside it; give the labels as the second argument")
    paths = [path for one in given for path in _core.find_images(one)]
    return [(path, _core.labels_beside(path)) for path in paths if not path.stem.endswith(".labels")]


def file_of_labels(inputs: Inputs, labels: Any, name: str) -> str:
    if is_path(labels) or has_columns(labels):
        return inputs.table_file(labels, name)
    shape = np.shape(labels)
    is_rows = len(shape) == 2 and shape[1] in (2, 3)  # no image is so narrow
    return inputs.table_file(labels, name) if is_rows else inputs.image_file(labels, name) or ""


def fit(
    images: Pixels | Sequence[Pixels], labels: Any = None, *, axes: str | None = None,
    shape: Literal["ellipse", "disc", "rectangle"] | None = None, channel: int | str | None = None,
    radius: Sizes | None = None, steps: int | None = None, partial: bool = False,
    plane: int = 1, project: Literal["max", "mean"] | None = None, mask: Pixels | None = None,
    pixel_size: str | None = None, data_bar: int | None = None, nodata: float | None = None,
    output: FilePath | None = None,
    memory: int | str = "1G", seed: int = 0, threads: int = 0, progress: Progress | None = None,
) -> Model:
    """Learns a detector from labelled images. The keywords are the options of `germgrain fit`.

    images   One image as for `detect`, a list of them, or a folder.
    labels   For each image a label array, a table, rows of (x, y) or (x, y, radius), or a file. Left out: the file
             beside each image.
    partial  The labels are only some of the objects, and rows whose `reject` is 1 mark what is no object.
    """
    inputs, call = Inputs(), _core.FitCall()
    if shape is not None:
        call.shape = choice("shape", shape, _core.ObjectShape)
    if channel is not None:
        call.channel = _core.Channel.parse(text_of("channel", channel))
    if steps is not None:
        call.steps = whole("steps", steps, 1)
    if radius is not None:
        call.radius = sizes("radius", radius)
    call.partial, call.memory = bool(partial), bytes_of(memory)
    if not (pairs := pairs_of(images, labels)):
        raise OptionError("no image is given; give the images that the labels belong to")
    mask = inputs.image_file(mask, "mask")
    cache_bytes = call.memory // 4 // max(4, len(pairs))
    sources = [inputs.image(image, axes, f"images[{index}]", cache_bytes, mask, plane=plane,
                            project=project, pixel_size=pixel_size, data_bar=data_bar, nodata=nodata)
               for index, (image, _) in enumerate(pairs)]
    files = [file_of_labels(inputs, own, f"labels[{index}]") for index, (_, own) in enumerate(pairs)]
    checked_outputs(inputs.files, output=output)
    native = inputs.run(lambda control: call.run(sources, files, control), seed, threads, progress)
    model = Model(native.model, native.learner.name, native.shape.name, native.radius, native.labels, native.held_out,
                  [inputs.named(note) for note in native.notes])
    if output is not None:
        model.save(output)
    announce(InputNote, model.notes)
    return model
