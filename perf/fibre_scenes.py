"""Generated micrographs of fibres, with their true widths, lengths and angles."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

Floats = NDArray[np.float64]
Shape = tuple[int, ...]
PATHS = ("wave", "worm", "bezier")
LOOKS = (
    "flat",  # all of one grey, so that crossings show no edges
    "layered",  # each fibre of its own grey, over the earlier ones
    "shaded",  # the same, and darker towards the edges by 20 to 80 %
    "rimmed",  # as in an electron microscope: bright rims, shadows, woven, dim in the depth, shot noise
    "dark",  # translucent fibres on a bright, mottled and unevenly lit ground
)
STEP = 0.5


@dataclass
class Fibre:
    axis: Floats  # points STEP apart, which may reach past the image
    width: float

    def inside(self, shape: Shape) -> Floats:
        return self.axis[((self.axis >= 0) & (self.axis <= [shape[1] - 1, shape[0] - 1])).all(axis=1)]

    def length(self, shape: Shape) -> float:
        return len(self.inside(shape)) * STEP

    def angle(self) -> float:
        dx, dy = self.axis[-1] - self.axis[0]
        return float(np.degrees(np.arctan2(-dy, dx)) % 180)


def bezier_axis(random: np.random.Generator, shape: Shape) -> Floats:
    """One bend, and ends that often lie inside the image."""
    start = random.uniform(-0.1, 1.1, 2) * shape[::-1]
    towards = random.uniform(0.2, 0.8, 2) * shape[::-1] - start
    chord = towards / np.hypot(*towards) * random.uniform(0.5, 1.3) * min(shape)
    control = start + chord / 2 + random.uniform(-0.45, 0.45) * chord[::-1] * [1, -1]
    t = np.linspace(0, 1, 2000)[:, None]
    points = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * (start + chord)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    return np.column_stack([np.interp(np.arange(0, along[-1], STEP), along, column) for column in points.T])


def draw_axis(random: np.random.Generator, shape: Shape, width: float, path: str) -> Floats:
    """Through a point of the middle nine tenths. Waves and worms bend to radii of about eight widths."""
    if path == "bezier":
        return bezier_axis(random, shape)
    along = np.arange(-1.2 * max(shape), 1.2 * max(shape), STEP)
    heading = np.full_like(along, random.uniform(0, np.pi))
    for _ in range(2 if path == "wave" else 0):
        period = random.uniform(30, 80) * max(width, 8)
        heading += random.uniform(0.15, 0.4) * np.sin(2 * np.pi * along / period + random.uniform(0, 2 * np.pi))
    if path == "worm":
        curvature = ndimage.gaussian_filter1d(random.normal(size=len(along)), 2 * width / STEP)
        heading += np.cumsum(curvature / curvature.std() / (20 * max(width, 8))) * STEP
    axis = np.cumsum(np.column_stack([np.cos(heading), -np.sin(heading)]), axis=0) * STEP
    return np.asarray(axis - axis[len(axis) // 2] + random.uniform(0.05, 0.95, 2) * shape[::-1])


def runs_along(first: Fibre, second: Fibre, shape: Shape) -> bool:
    """Whether two straight fibres touch over more than half of either one: they lie together, and do not cross."""
    def touching(a: Fibre, b: Fibre) -> float:
        angle = np.radians(b.angle())
        offsets = (a.inside(shape) - b.axis[0]) @ [np.sin(angle), np.cos(angle)]
        return float(np.mean(np.abs(offsets) < (a.width + b.width) / 2))

    return max(touching(first, second), touching(second, first)) > 0.5


def surroundings(fibre: Fibre, shape: Shape, margin: int) -> tuple[tuple[NDArray[np.intp], ...], Floats, Floats]:
    """The pixels near a fibre, their distances from its axis, and how far along it they lie."""
    near = np.zeros(shape, np.uint8)
    cv2.polylines(near, [fibre.axis[::8].round().astype(np.int32)], False, [1], int(fibre.width) + 2 * margin + 8)
    pixels = np.nonzero(near)
    distance, index = spatial.cKDTree(fibre.axis).query(np.column_stack(pixels[::-1]))
    return pixels, distance, index * STEP


def paint(random: np.random.Generator, fibres: list[Fibre], shape: Shape, look: str) -> Floats:
    image = np.full(shape, 45.0)
    shading = random.uniform(0.2, 0.8) if look == "shaded" else 0
    if look == "dark":
        mottle = cv2.resize(random.normal(size=(shape[0] // 12, shape[1] // 12)), shape[::-1], None, 0, 0, 2)
        image = np.linspace(160, 220, shape[1]) + 5 * mottle
    for index, fibre in enumerate(fibres):
        pixels, distance, _ = surroundings(fibre, shape, 0)
        grey = np.full_like(distance, 180 if look == "flat" else random.uniform(120, 220))
        if look == "shaded":
            grey -= shading * (grey - 45) * (1 - np.sqrt(np.clip(1 - (2 * distance / fibre.width) ** 2, 0, 1)))
        if look == "stacked":
            depth = 70 + 90 * (index + 1) / len(fibres)
            grey = depth * (1 + 0.6 * np.exp(np.minimum(0, distance / fibre.width - 0.5) * 12))
        if look == "dark":
            grey *= image[pixels] / 320
        image[pixels] += np.clip(fibre.width / 2 + 0.5 - distance, 0, 1) * (grey - image[pixels])
    return image


def weave(random: np.random.Generator, fibres: list[Fibre], shape: Shape) -> Floats:
    """Each fibre rises and sinks through three layers, which are painted from the back."""
    image = np.full(shape, 35.0)
    strands = [(fibre, *surroundings(fibre, shape, 3), random.uniform(0, 2 * np.pi)) for fibre in fibres]
    for layer in range(3):
        for fibre, pixels, distance, along, phase in strands:
            height = 0.5 + 0.499 * np.sin(along / 250 + phase)
            here = (3 * height).astype(int) == layer
            outside = distance - fibre.width / 2
            grey = (85 + 70 * height) * (1 + 0.5 * np.clip(2 * distance / fibre.width, 0, 1) ** 4)
            image[pixels] *= 1 - 0.2 * here * np.clip(1 - outside / 4, 0, 1)
            image[pixels] += here * np.clip(0.5 - outside, 0, 1) * (grey - image[pixels])
    return image


def scene(seed: int, count: int, widths: tuple[float, float], path: str, look: str,
          shape: Shape = (884, 1024),
          noise: float | None = None) -> tuple[NDArray[np.uint8], list[Fibre]]:
    """`path` is "straight" or one of PATHS. The blur is 0.7 to 1.6 px, and the noise 6 to 18 grey levels unless
    given. The look "stacked" has narrow bright rims, and each fibre is brighter than those beneath it."""
    random = np.random.default_rng(seed)
    fibres: list[Fibre] = []
    while len(fibres) < count:
        width = random.uniform(*widths)
        fibre = Fibre(draw_axis(random, shape, width, path), width)
        if path != "straight" or not any(runs_along(fibre, other, shape) for other in fibres):
            fibres.append(fibre)
    sharp = (weave(random, fibres, shape) if look == "rimmed"
             else paint(random, fibres, shape, look))
    blurred = ndimage.gaussian_filter(sharp, random.uniform(0.7, 1.6))
    spread = (noise or random.uniform(6, 18)) * (np.sqrt(blurred / 120) if look == "rimmed" else 1)
    return np.asarray((blurred + random.normal(0, spread, shape)).round().clip(0, 255), np.uint8), fibres
