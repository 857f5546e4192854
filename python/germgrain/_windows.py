"""Reads windows of the arrays that the library cannot read in place."""

import threading
from collections import OrderedDict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._options import Sliceable

Floats = NDArray[np.float32]


class Windows:
    """Slices each window as it is asked for. `axes` has C for either kind of bands."""

    def __init__(self, array: Sliceable, axes: str) -> None:
        self.array = array
        self.axes = axes
        self.lengths: dict[str, int] = {"T": 1, "Z": 1, "C": 1, **dict(zip(axes, array.shape))}

    def __call__(self, plane: int, band: int, x: int, y: int, width: int, height: int) -> Floats:
        return np.ascontiguousarray(self.cut(plane, range(band, band + 1), range(y, y + height), range(x, x + width)))

    def cut(self, plane: int, bands: range, rows: range, columns: range) -> Floats:
        """With the axes C, Y and X. Masked values are NaN."""
        time, depth = divmod(plane, self.lengths["Z"])
        spans = {"C": bands, "Y": rows, "X": columns}
        index: dict[str, int | slice] = {axis: slice(span.start, span.stop) for axis, span in spans.items()}
        index.update(T=time, Z=depth)
        part = np.asanyarray(self.array[tuple(index[axis] for axis in self.axes)])
        kept = [axis for axis in self.axes if axis in spans]
        if part.shape != (expected := tuple(len(spans[axis]) for axis in kept)):
            raise InputError(f"a slice of the array has the shape {part.shape} in place of {expected}; "
                             "convert it with numpy.asarray")
        with np.errstate(over="ignore"):  # infinite values are invalid pixels
            values = np.ma.filled(part.astype(np.float32), np.nan)
        order = [kept.index(axis) for axis in spans if axis in kept]
        return values.transpose(order).reshape(len(bands), len(rows), len(columns))


class TiledWindows(Windows):
    """Keeps the last tiles, since windows overlap and a store decodes whole chunks. Slices one at a time."""

    LEAST_SIDE, MOST_SIDE, MOST_BANDS = 512, 2048, 4

    def __init__(self, array: Sliceable, axes: str, cache_bytes: int) -> None:
        super().__init__(array, axes)
        chunks = dict(zip(axes, getattr(array, "chunksize", None) or getattr(array, "chunks", None) or ()))
        self.height, self.width = self.tile_side(chunks.get("Y")), self.tile_side(chunks.get("X"))
        self.bands = self.lengths["C"] if self.lengths["C"] <= self.MOST_BANDS else 1
        self.most_tiles = max(1, cache_bytes // (4 * self.bands * self.height * self.width))
        self.tiles: OrderedDict[tuple[int, int, int, int], Floats] = OrderedDict()
        self.lock = threading.Lock()

    @classmethod
    def tile_side(cls, chunk: Any) -> int:
        if not isinstance(chunk, int) or chunk < 1:
            return cls.LEAST_SIDE
        return min(cls.MOST_SIDE, -(-cls.LEAST_SIDE // chunk) * chunk)

    def __call__(self, plane: int, band: int, x: int, y: int, width: int, height: int) -> Floats:
        window = np.empty((height, width), np.float32)
        for top in range(y - y % self.height, y + height, self.height):
            for left in range(x - x % self.width, x + width, self.width):
                tile = self.tile(plane, band - band % self.bands, top, left)[band % self.bands]
                row, column = max(y, top), max(x, left)
                part = tile[row - top:y + height - top, column - left:x + width - left]
                window[row - y:, column - x:][:part.shape[0], :part.shape[1]] = part
        return window

    def tile(self, plane: int, band: int, top: int, left: int) -> Floats:
        key = plane, band, top, left
        with self.lock:
            if key not in self.tiles:
                if len(self.tiles) >= self.most_tiles:
                    self.tiles.popitem(last=False)
                self.tiles[key] = self.cut(plane, range(band, band + self.bands),
                                           range(top, min(top + self.height, self.lengths["Y"])),
                                           range(left, min(left + self.width, self.lengths["X"])))
            self.tiles.move_to_end(key)
            return self.tiles[key]

    def forget(self) -> None:
        with self.lock:
            self.tiles.clear()
