"""Reading: `germgrain info` on one scene in several layouts, beside GDAL's statistics of the same file."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from harness import Figures, measure, read_setup


def main() -> None:
    setup = read_setup(__doc__)
    width, height = (8192, 1024) if setup.quick else (32768, 4096)
    patch = np.random.default_rng(0).normal(100, 6, (1024, 4096)).astype(np.uint8)
    pixels = np.tile(patch, (height // patch.shape[0], width // patch.shape[1]))
    deflate: dict[str, Any] = {"compression": "zlib", "compressionargs": {"level": 1}}
    layouts: dict[str, dict[str, Any]] = {
        "plain_strips": {"rowsperstrip": 8},
        "deflate_tiles": {"tile": (256, 256), **deflate},
        "deflate_strips": {"rowsperstrip": 8, **deflate},
        "one_deflate_strip": {"rowsperstrip": height, **deflate},
    }
    figures = Figures()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scene.tif"
        for name, layout in layouts.items():
            tifffile.imwrite(path, pixels, **layout)
            cost = measure([setup.tool, "info", path, "--quiet"], repeats=3 if setup.quick else 1)
            figures.add(f"read_{name}", pixels.size / 1e6 / max(cost.cpu_seconds, 0.01), "Mpx/s", "higher")
            figures.add(f"read_{name}_memory", cost.megabytes, "MB", "lower")
            if not setup.quick and shutil.which("gdalinfo"):
                peer = measure(["gdalinfo", "--config", "GDAL_PAM_ENABLED", "NO", "-stats", path])
                figures.add(f"read_{name}_against_gdal", peer.cpu_seconds / cost.cpu_seconds, "times", "higher")
    figures.print()


if __name__ == "__main__":
    main()
