"""Generated images, and the tool to compare with."""

import csv
import subprocess

import numpy as np


def spots(height=160, width=224, radius=7, spacing=32, seed=0):
    """Bright discs on a jittered lattice as uint8, and their rows of (x, y, radius)."""
    random = np.random.default_rng(seed)
    image = random.normal(50, 4, (height, width))
    rows, columns = np.mgrid[:spacing, :spacing]
    discs = []
    for top in range(0, height - spacing + 1, spacing):
        for left in range(0, width - spacing + 1, spacing):
            x, y = spacing / 2 + random.uniform(-4, 4, 2)
            own = radius * random.uniform(0.8, 1.2)
            cover = np.clip(own + 0.5 - np.hypot(columns - x, rows - y), 0, 1)
            image[top:top + spacing, left:left + spacing] += 60 * cover
            discs.append((left + x, top + y, own))
    return image.round().astype(np.uint8), np.array(discs)


def mat(side=192, width=9):
    """Three straight fibres."""
    rows, columns = np.mgrid[:side, :side] / side
    image = np.random.default_rng(0).normal(40, 3, (side, side))
    for slope, start in ((0.1, 0.15), (-0.15, 0.55), (0.2, 0.7)):
        distance = side * abs(rows - start - slope * columns) / np.hypot(1, slope)
        image += 140 * np.clip(width / 2 + 0.5 - distance, 0, 1)
    return image.round().astype(np.uint8)


def tool(line):
    done = subprocess.run(["germgrain", *line.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same_table(table, text):
    header, *rows = csv.reader(text.splitlines())
    assert list(table.dtype.names) == header
    assert rows
    np.testing.assert_array_equal(np.array(table.tolist(), float),
                                  [[float(cell or "nan") for cell in row] for row in rows])
