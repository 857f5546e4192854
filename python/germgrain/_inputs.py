"""The images and tables of one call."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from . import _core
from ._arrays import open_array
from ._errors import Error, InputError, OptionError
from ._options import Pixels, Progress, Rectangle, corners, is_path, words_of
from ._running import run
from ._tables import columns_of, write_csv
from ._windows import TiledWindows

Result = TypeVar("Result")

CACHE_BYTES = 32 << 20


def remove_folder(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must leave it
        shutil.rmtree(folder, ignore_errors=True)


class Inputs:
    """Where the library only takes a file, an array is written to one that lives as long as this object."""

    def __init__(self) -> None:
        self.files: list[str] = []  # the caller's, which no output may replace
        self._folder = ""
        self._names: dict[str, str] = {}
        self._caches: list[TiledWindows] = []

    def share(self, other: "Inputs") -> None:
        """For a call that reads an earlier call's image again."""
        self.files += other.files
        self._caches += other._caches

    def path(self, path: Any) -> str:
        """Absolute, since a result may read it again from another working folder."""
        self.files.append(os.path.join(os.getcwd(), path))
        return self.files[-1]

    def scratch(self, name: str, extension: str) -> str:
        if not self._folder:
            self._folder = tempfile.mkdtemp(prefix="germgrain-")
            weakref.finalize(self, remove_folder, self._folder, os.getpid())
        path = os.path.join(self._folder, f"{len(self._names)}{extension}")
        self._names[path] = name
        return path

    def image(self, image: Pixels, axes: str | None = None, name: str = "the array", cache_bytes: int = CACHE_BYTES,
              mask: Pixels | None = None, **options: object) -> _core.Source:
        if not is_path(image):
            source, windows = open_array(image, axes, name, cache_bytes)
            if isinstance(windows, TiledWindows):
                self._caches.append(windows)
        elif axes is None:
            source = _core.Source.of_file(self.path(image))
        else:
            raise OptionError("axes is for arrays, and a file tells its own; leave it out")
        source.configure(words_of(mask=self.image_file(mask, "mask"), **options), cache_bytes)
        return source

    def image_file(self, image: Pixels | None, name: str, axes: str = "YX") -> str | None:
        if image is None or is_path(image):
            return None if image is None else self.path(image)
        if len(getattr(image, "shape", axes)) != len(axes):
            raise InputError(f"{name} has the shape {getattr(image, 'shape')}; give the axes {axes}, or a file")
        source, _ = open_array(image, axes, name, CACHE_BYTES)
        source.save(path := self.scratch(name, ".tif"))
        return path

    def table_file(self, table: Any, name: str) -> str:
        if is_path(table):
            return self.path(table)
        write_csv(path := self.scratch(name, ".csv"), columns_of(table, name))
        return path

    def place(self, window: Rectangle | None, mask: Pixels | None, image: _core.Source | None) -> _core.Place:
        box = None if window is None else _core.Box(*corners(window))
        return _core.Place(box, self.image_file(mask, "mask") or "", image)

    def named(self, text: str) -> str:
        """With the keyword in place of each temporary file."""
        for path, name in self._names.items():
            text = text.replace(path, name)
        return text

    def run(self, work: Callable[[_core.Control], Result], seed: int = 0, threads: int = 0,
            progress: Progress | None = None) -> Result:
        try:
            return run(work, seed, threads, progress)
        except Error as error:
            raise type(error)(self.named(str(error))) from None
        finally:
            for cache in self._caches:
                cache.forget()
