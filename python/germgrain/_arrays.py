"""Hands an array to the library."""

from typing import Any

import numpy as np

from . import _core
from ._errors import InputError, OptionError
from ._windows import TiledWindows, Windows

ORDER = "TZCYX"
LETTERS = "Y rows, X columns, S colours, C separate channels, Z slices, T times"
MOST_LENGTHS = {"T": 100_000, "Z": 100_000, "C": 1024, "Y": 1_000_000, "X": 1_000_000}


def axes_of(shape: tuple[int, ...], axes: str | None, name: str) -> str:
    """Guesses only where the shape leaves no doubt."""
    if len(shape) < 2:
        raise InputError(f"{name} has the shape {shape}; an image has rows and columns")
    if axes is not None:
        letters = str(axes).upper()
        kinds = letters.replace("S", "C")
        if len(kinds) != len(shape) or len(set(kinds)) < len(kinds) or not set("YX") <= set(kinds) <= set(ORDER):
            raise OptionError(f"axes={axes!r} does not fit {name}, whose shape is {shape}; give a letter for each "
                              f"axis, none twice, and not both S and C ({LETTERS})")
        return letters
    if len(shape) == 2:
        return "YX"
    if len(shape) == 3 and shape[2] in (1, 3) and min(shape[:2]) > 4:
        return "YXS"
    if len(shape) == 3 and shape[0] == 1 and min(shape[1:]) > 4:
        return "CYX"
    if len(shape) == 3 and shape[2] == 4:
        remedy = ("for RGBA pass image[..., :3]; give axes='YXS' for red, green, blue and near infrared, or "
                  "axes='YXC' for separate channels")
    else:
        example = "'CYX', 'YXC' or 'ZYX'" if len(shape) == 3 else repr(ORDER[-len(shape):])
        remedy = f"give axes, such as {example} ({LETTERS})"
    raise OptionError(f"{name} has the shape {shape}, which does not tell what its axes are; {remedy}")


def reads_in_place(array: Any) -> bool:
    return (isinstance(array, np.ndarray) and not np.ma.isMaskedArray(array) and array.dtype.isnative
            and array.dtype.char not in "eg" and array.flags.aligned
            and all(stride % array.itemsize == 0 for stride in array.strides))


def open_array(array: Any, axes: str | None, name: str, cache_bytes: int) -> tuple[_core.Source, Windows | None]:
    """The second result reads it, unless the library does that itself."""
    if isinstance(array, memoryview) or not (hasattr(array, "shape") and hasattr(array, "__getitem__")):
        given = type(array).__name__
        if (array := np.asarray(array)).dtype.kind not in "buifc":
            raise TypeError(f"{name} cannot be this {given}; give one path, or one array of numbers")
    shape = tuple(int(length) for length in array.shape)
    letters = axes_of(shape, axes, name)
    kinds = letters.replace("S", "C")
    lengths = {"T": 1, "Z": 1, "C": 1, **dict(zip(kinds, shape))}
    if not all(1 <= lengths[axis] <= MOST_LENGTHS[axis] for axis in ORDER) or lengths["T"] * lengths["Z"] > 100_000:
        raise InputError(f"{name} has the shape {shape} and the axes {letters}, so it is empty or past the limits of "
                         "1,000,000 pixels a side, 1,024 channels and 100,000 planes; check its axes")

    dtype = getattr(array, "dtype", None)
    if not isinstance(dtype, np.dtype):
        dtype = np.asarray(array[(slice(0, 1),) * len(shape)]).dtype
    if dtype.kind not in "buif":
        raise TypeError(f"{name} holds {dtype}; give real numbers"
                        + (", such as abs(image)" if dtype.kind == "c" else ""))

    windows: Windows | None = None
    if reads_in_place(array):
        missing = "".join(axis for axis in ORDER if axis not in kinds)
        view = np.asarray(array).view(np.uint8 if dtype.kind == "b" else dtype)[(np.newaxis,) * len(missing)]
        pixels: Any = view.transpose([(missing + kinds).index(axis) for axis in ORDER])
    else:
        in_memory = isinstance(array, np.ndarray)
        pixels = windows = Windows(array, kinds) if in_memory else TiledWindows(array, kinds, cache_bytes)
    sample_type = "uint1" if dtype.kind == "b" else dtype.name
    return _core.Source.of_array(pixels, [lengths[axis] for axis in ORDER], name, sample_type, "C" in letters), windows
