"""Generated micrographs of fibres, with their true widths, lengths and angles."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

Floats = NDArray[np.float64]
# How crossings look: all of one grey, each fibre of its own grey over the earlier ones, or that with round shading.
LOOKS = ("flat", "layered", "shaded")


@dataclass
class Fibre:
    axis: Floats  # points half a pixel apart, reaching past the image
    width: float

    def inside(self, shape: tuple[int, int]) -> Floats:
        return self.axis[((self.axis >= 0) & (self.axis <= [shape[1] - 1, shape[0] - 1])).all(axis=1)]

    def length(self, shape: tuple[int, int]) -> float:
        return len(self.inside(shape)) / 2


def draw_fibre(random: np.random.Generator, shape: tuple[int, int], width: float, curved: bool) -> Fibre:
    """Through a point of the middle nine tenths. A curved one waves, with radii down to about eight widths."""
    along = np.arange(-1.2 * max(shape), 1.2 * max(shape), 0.5)
    heading = np.full_like(along, random.uniform(0, np.pi))
    for _ in range(2 if curved else 0):
        period = random.uniform(30, 80) * max(width, 8)
        heading += random.uniform(0.15, 0.4) * np.sin(2 * np.pi * along / period + random.uniform(0, 2 * np.pi))
    axis = np.cumsum(np.column_stack([np.cos(heading), -np.sin(heading)]), axis=0) / 2
    return Fibre(axis - axis[len(axis) // 2] + random.uniform(0.05, 0.95, 2) * shape[::-1], width)


def render(random: np.random.Generator, fibres: list[Fibre], shape: tuple[int, int], look: str,
           blur: float, noise: float) -> NDArray[np.uint8]:
    image = np.full(shape, 45.0)
    for fibre in fibres:
        near = np.zeros(shape, np.uint8)
        cv2.polylines(near, [fibre.axis[::8].round().astype(np.int32)], False, [1], int(fibre.width) + 6)
        rows, columns = np.nonzero(near)
        distance = spatial.cKDTree(fibre.axis).query(np.column_stack([columns, rows]))[0]
        grey = 180 if look == "flat" else random.uniform(120, 220)
        shade = 0.75 + 0.25 * np.sqrt(np.clip(1 - (2 * distance / fibre.width) ** 2, 0, 1)) if look == "shaded" else 1
        cover = np.clip(fibre.width / 2 + 0.5 - distance, 0, 1)
        image[rows, columns] += cover * (grey * shade - image[rows, columns])
    noisy = ndimage.gaussian_filter(image, blur) + random.normal(0, noise, shape)
    return np.asarray(noisy.round().clip(0, 255), np.uint8)


def scene(seed: int, count: int, widths: tuple[float, float], curved: bool, look: str,
          shape: tuple[int, int] = (884, 1024), blur: float = 1.2,
          noise: float = 12) -> tuple[NDArray[np.uint8], list[Fibre]]:
    random = np.random.default_rng(seed)
    fibres = [draw_fibre(random, shape, random.uniform(*widths), curved) for _ in range(count)]
    return render(random, fibres, shape, look, blur, noise), fibres
