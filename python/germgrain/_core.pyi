"""The extension that python/src builds."""

from __future__ import annotations

import enum
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Path = str | os.PathLike[str]
_Words = dict[str, str]

def version() -> str: ...
def check_outputs(inputs: Sequence[_Path], outputs: _Words, /) -> None: ...
def write_text(path: _Path, text: str, /) -> None: ...
def labels_beside(image: _Path, /) -> Path: ...
def find_images(argument: _Path, /) -> list[Path]: ...

class Control:
    def __init__(self, seed: int, threads: int, /) -> None: ...
    def progress(self) -> tuple[str, float]: ...
    def cancel(self) -> None: ...

class Source:
    @staticmethod
    def of_file(file: _Path, /) -> Source: ...
    @staticmethod
    def of_array(pixels: NDArray[Any] | Callable[..., NDArray[np.float32]], shape: Sequence[int], name: str,
                 sample_type: str, separate_channels: bool) -> Source: ...
    def configure(self, words: _Words, cache_bytes: int, /) -> None: ...
    def save(self, path: _Path, /) -> None: ...

class Box:
    def __init__(self, x0: float, y0: float, x1: float, y1: float, /) -> None: ...

class Place:
    def __init__(self, window: Box | None, mask: _Path, image: Source | None) -> None: ...

class Channel:
    @staticmethod
    def parse(text: str, /) -> Channel: ...

class SizeRange:
    @staticmethod
    def parse(text: str, /) -> SizeRange: ...

class _Found:
    summary: str
    size: tuple[int, int]
    def table(self) -> tuple[list[tuple[str, bool]], bytes]: ...
    def write_table(self, path: _Path, /) -> None: ...
    def write_overlay(self, path: _Path, control: Control, /) -> None: ...
    def write_report(self, path: _Path, command: str, control: Control, /) -> None: ...

class FoundObjects(_Found):
    def write_labels(self, path: _Path, control: Control, /) -> None: ...
    def draw_labels(self, plane: int, x: int, y: int, ids: NDArray[np.uint32]) -> None: ...

class FoundFibres(_Found): ...

def detect(source: Source, words: _Words, model_text: str, memory: int, control: Control, /) -> FoundObjects: ...
def fibres(source: Source, words: _Words, memory: int, control: Control, /) -> FoundFibres: ...

class ObjectShape(enum.Enum):
    ellipse = 0
    disc = 1
    rectangle = 2

class Learner(enum.Enum):
    none = 0
    tuned_default = 1
    new_network = 2

class Fit:
    learner: Learner
    model: str
    shape: ObjectShape
    labels: int
    radius: tuple[float, float]
    notes: list[str]
    held_out: dict[str, float]

class FitCall:
    shape: ObjectShape | None
    channel: Channel
    radius: SizeRange | None
    steps: int | None
    partial: bool
    memory: int
    def run(self, sources: Sequence[Source], label_files: Sequence[_Path], control: Control, /) -> Fit: ...

class BooleanMethod(enum.Enum):
    mle = 0
    stem = 1
    mcem = 2
    saem = 3
    perfect_stem = 4

class HiddenSampler(enum.Enum):
    auto = 0
    rejection = 1
    chain = 2
    gibbs = 3

class BooleanOptions:
    method: BooleanMethod
    sampler: HiddenSampler
    samples: int
    threshold: float | None
    invert: bool
    tolerance: float | None

class BooleanCall:
    germs: _Path
    window: Box | None
    radius: SizeRange | None
    output: _Path
    saved_draws: _Path
    map: _Path
    report: _Path
    draws: int
    pixels: int | None
    command: str
    notes: list[str]
    def configure(self, words: _Words, /) -> None: ...
    def run(self, source: Source | None, options: BooleanOptions, control: Control) -> None: ...

class GibbsFamily(enum.Enum):
    poisson = 0
    strauss = 1
    hardcore = 2
    strauss_hard = 3
    geyer = 4
    area_interaction = 5

class PatternCall:
    table: _Path
    only: int | None
    drop_outside: bool
    drop_duplicates: bool
    ignore_sizes: bool
    r_max: SizeRange | None
    range: SizeRange | None
    hardcore: SizeRange | None
    output: _Path
    report: _Path
    command: str
    draws: int
    model: GibbsFamily | None
    saturation: float | None
    def run(self, place: Place, control: Control, /) -> None: ...

class ChainSampler(enum.Enum):
    rjmcmc = 0
    continuous = 1
    perfect = 2

class _Process:
    def __init__(self, *parameters: float) -> None: ...

class Poisson(_Process): ...
class Strauss(_Process): ...
class HardCore(_Process): ...
class Geyer(_Process): ...
class AreaInteraction(_Process): ...
class Thomas(_Process): ...

class SimulateOptions:
    draws: int
    sampler: ChainSampler
    proposals: int | None

class Draws:
    rows: bytes
    acceptance: dict[str, float]
    proposals: int
    seconds: float
    burn_in: int
    spacing: int
    effective_sample_size: float
    converged: bool
    denser_phase: bool

def draw_points(process: _Process, options: SimulateOptions, place: Place, trend: Source | None,
                control: Control) -> Draws: ...
def draw_grains(intensity: float, radius: tuple[float, float], window: Box, count: int,
                control: Control, /) -> Draws: ...
def draw_union(discs: Sequence[Sequence[float]], step: float, mask: NDArray[np.bool_]) -> None: ...
