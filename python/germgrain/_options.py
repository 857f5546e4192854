"""From keywords to what the library reads."""

import enum
import numbers
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from . import _core
from ._errors import OptionError


class Sliceable(Protocol):
    """A numpy array, or anything that slices like one, such as a Zarr array or an HDF5 dataset."""

    @property
    def shape(self) -> Any: ...
    def __getitem__(self, index: Any, /) -> Any: ...


FilePath = str | os.PathLike[str]
Pixels = FilePath | Sliceable
Sizes = float | str | Sequence[float | str]
Rectangle = Sequence[float] | Sequence[Sequence[float]]
Progress = Callable[[str, float], object]

Choice = TypeVar("Choice", bound=enum.Enum)


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def text_of(keyword: str, value: object) -> str:
    """As it would stand on the command line."""
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value)
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return ",".join(f"{name}={text_of(keyword, one)}" for name, one in value.items())
    if (isinstance(value, (tuple, list)) or (isinstance(value, np.ndarray) and value.ndim == 1)) and len(value) == 2:
        return ":".join(text_of(keyword, end) for end in value)
    raise TypeError(f"{keyword} cannot be this {type(value).__name__}; give a number, a text or a pair (min, max)")


def words_of(**options: object) -> dict[str, str]:
    return {keyword: text_of(keyword, value) for keyword, value in options.items() if value is not None}


def whole(keyword: str, value: object, least: int = 0, most: int = 2**31 - 1) -> int:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{keyword} is a whole number, not a {type(value).__name__}")
    plain = int(value) if isinstance(value, numbers.Integral) else float(value)
    if not least <= plain <= most or plain != int(plain):
        raise OptionError(f"{keyword} is {value}; give a whole number from {least} to {most}")
    return int(plain)


def number(keyword: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{keyword} is a number, not a {type(value).__name__}")
    if not np.isfinite(float(value)):
        raise OptionError(f"{keyword} is {value}; give a finite number")
    return float(value)


def choice(keyword: str, word: object, choices: type[Choice]) -> Choice:
    known = {name.replace("_", "-"): member for name, member in choices.__members__.items()}
    if (member := known.get(str(word).lower().replace("_", "-"))) is None:
        raise OptionError(f"{keyword}: {word!r} is not known; choose from {'|'.join(known)}")
    return member


def sizes(keyword: str, value: Sizes | None) -> _core.SizeRange | None:
    try:
        return None if value is None else _core.SizeRange.parse(text_of(keyword, value))
    except OptionError as error:
        raise OptionError(f"{keyword}: {error}") from None


def bytes_of(memory: int | str) -> int:
    if not isinstance(memory, str):
        return whole("memory", memory, 1, 2**60)
    if not (match := re.fullmatch(r"(\d+\.?\d*) *([kmgt])(i?b)?", memory.lower())):
        raise OptionError(f"memory: {memory!r} is not a size such as '256M' or '2G'")
    return min(2**60, int(float(match[1]) * 1024 ** (1 + "kmgt".index(match[2]))))


def corners(window: Any) -> tuple[float, float, float, float]:
    """x0, y0, x1 and y1."""
    try:
        across, down = window
        (x0, x1), (y0, y1) = (side if np.ndim(side) else (0, side) for side in (across, down))
        return number("window", x0), number("window", y0), number("window", x1), number("window", y1)
    except (TypeError, ValueError):
        raise OptionError(f"window is {window!r}; give (width, height), or ((x0, x1), (y0, y1))") from None


def box_at_origin(window: Rectangle) -> _core.Box:
    x0, y0, x1, y1 = corners(window)
    if x0 != 0 or y0 != 0:
        raise OptionError("the window of a Boolean model starts at the origin; give (width, height)")
    return _core.Box(x0, y0, x1, y1)


def checked_outputs(inputs: Sequence[str], **outputs: FilePath | None) -> dict[str, str]:
    """Those that are asked for. Raises before the work if one cannot be written, or would replace an input."""
    paths = {}
    for keyword, path in outputs.items():
        if path is not None and not is_path(path):
            raise TypeError(f"{keyword} names a file to write, and cannot be a {type(path).__name__}")
        if path is not None:
            paths[keyword] = os.fspath(path)
    _core.check_outputs(list(inputs), paths)
    return paths
