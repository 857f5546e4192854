"""Section 5 of van Lieshout and van Zwet (2001) on a new scene: the five estimators, and the paper's figures."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import tifffile

METHODS = ["mle", "stem", "mcem", "saem", "perfect-stem"]
SCENE = ["--window", "1x1", "--radius", "0.1", "--quiet"]


def plot(path: Path, grain_map: Path, results: dict[str, Any]) -> None:
    figure, (scene, likelihood, processes) = plt.subplots(1, 3, figsize=(11, 3.2), constrained_layout=True)
    figure.colorbar(scene.imshow(tifffile.imread(grain_map), cmap="Greys", extent=(0, 1, 1, 0)), ax=scene)
    scene.set(title="Expected grains over each point")

    curve = results["mle"]["curve"]
    likelihood.plot(curve["intensity"], curve["log_likelihood"], label="with the control variate")
    likelihood.plot(curve["intensity"], curve["plain"], "--", label="plain equation 8")
    likelihood.axvspan(*results["mle"]["interval"], alpha=0.12)
    likelihood.set(title="Log likelihood", xlabel="intensity")
    likelihood.legend(frameon=False)

    perfect = results["perfect-stem"]
    past = range(1 - len(perfect["upper"]), 1)
    processes.plot(perfect["iterates"], label="after time 0")
    processes.plot(past, perfect["upper"], label="upper process")
    processes.plot(past, perfect["lower"], label="lower process")
    processes.set(title="Perfect stochastic EM", xlabel="step", ylabel="intensity")
    processes.legend(frameon=False)
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("figure", type=Path, help="the PNG to write")
    parser.add_argument("--seed", default="0", help="of the scene")
    arguments = parser.parse_args()

    def germgrain(*words: object) -> str:
        return subprocess.check_output([arguments.build / "bin" / "germgrain", *map(str, words), *SCENE], text=True)

    with tempfile.TemporaryDirectory() as folder:
        germs, grain_map = Path(folder) / "germs.csv", Path(folder) / "map.tif"
        germgrain("simulate", "boolean", "--intensity", 75, "--seed", arguments.seed, "-o", germs)
        germgrain("boolean", "--germs", germs, "--map", grain_map)
        results = {method: json.loads(germgrain("boolean", "--germs", germs, "--method", method, "--json"))
                   for method in METHODS}
        plot(arguments.figure, grain_map, results)
        grains = len(germs.read_text().splitlines()) - 1

    best = results["mle"]
    print(f"{best['exposed']} of {grains} grains are exposed, and the hidden part has {best['groups']} groups.")
    print(f"Inverse Fisher information: {1 / best['information']:.1f}. Interval: {best['interval'][0]:.1f} to "
          f"{best['interval'][1]:.1f}. By area fraction: {best['area_fraction_intensity']:.2f}.\n")
    print("| Method | Intensity | Monte Carlo error | Exact draws |\n|---|---|---|---|")
    for method, result in results.items():
        print(f"| `{method}` | {result['intensity']:.2f} | {result['monte_carlo_error']:.2f} | {result['exact']} |")


if __name__ == "__main__":
    main()
