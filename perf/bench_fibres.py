"""Time and memory of `germgrain fibres`: at 1024 x 884 in either shape, against the area, and on two threads."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

import numpy as np
import tifffile

from fibre_scenes import scene
from harness import Cost, Figures, measure, read_setup


def main() -> None:
    setup = read_setup(__doc__)
    figures = Figures()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(label: str, image: Path, *options: object) -> Cost:
            cost = measure([setup.tool, "fibres", image, *options, "-o", folder / "a.csv", "--summary",
                            folder / "a.json", "--quiet"], 1 if setup.quick else 2)
            figures.add(f"fibres_{label}_seconds", cost.seconds, "s", "lower")
            figures.add(f"fibres_{label}_cpu_seconds", cost.cpu_seconds, "s", "lower")
            figures.add(f"fibres_{label}_memory", cost.megabytes, "MB", "lower")
            return cost

        scenes = {"straight": scene(0, 15, (12, 28), "straight", "shaded"),
                  "thin": scene(0, 40, (4, 8), "wave", "layered")}
        for kind, shape in ("straight", "line"), ("straight", "segment"), ("thin", "segment"):
            image, truth = scenes[kind]
            tifffile.imwrite(folder / f"{kind}.tif", image)
            run(f"{kind}_{shape}", folder / f"{kind}.tif", "--shape", shape)
            found = json.loads((folder / "a.json").read_text())
            lengths = [fibre.length(image.shape) for fibre in truth]
            error = found["width_mean"] / np.average([fibre.width for fibre in truth], weights=lengths) - 1
            figures.add(f"fibres_{kind}_{shape}_width_accuracy", 100 * (1 - abs(error)), "%", "higher")
            figures.add(f"fibres_{kind}_{shape}_length_accuracy",
                        100 * (1 - abs(found["total_length"] / sum(lengths) - 1)), "%", "higher")
        if setup.quick:
            return figures.print()

        run("straight_coiffard", folder / "straight.tif", "--preset", "coiffard", "--width", "12:28")
        known = ["--width", "3:10", "--polarity", "bright"]
        one, two = (run(f"thin_{n}_threads", folder / "thin.tif", *known, "--threads", n) for n in (1, 2))
        figures.add("fibres_speedup_on_2_threads", one.seconds / two.seconds, "x", "higher")
        for times in 2, 4:
            margins = [(0, (times - 1) * side) for side in scenes["thin"][0].shape]
            tifffile.imwrite(folder / "large.tif", np.pad(scenes["thin"][0], margins, "symmetric"))
            large = run(f"thin_{times**2}_areas", folder / "large.tif", *known, "--threads", 2)
            figures.add(f"fibres_thin_{times**2}_areas_cpu_per_area", large.cpu_seconds / two.cpu_seconds / times**2,
                        "x", "lower")
        if setup.data:
            for shape in "segment", "line":
                run(f"gelatin_{shape}", setup.data / "fibres" / "fei_gelatin_10.tif", "--shape", shape)
    figures.print()


if __name__ == "__main__":
    main()
