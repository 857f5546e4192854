#!/usr/bin/python3
"""Compare the curves and the fits of `germgrain pattern` with spatstat's.

    perf/pattern_reference.py build

Exits with 1 if K differs by more than 0.2 % away from tied distances, or a fit by more than a quarter of spatstat's
standard error.
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from harness import measure, read_setup
from scipy.spatial.distance import pdist

PEER = Path(__file__).with_name("pattern_peer.R")
POLYGON = "x,y\n0,0\n3,0\n3,1\n1.6,1.3\n1.2,3\n0.2,2.5\n"
GENERATED = {"poisson": "poisson --intensity 300",
             "thomas": "thomas --kappa 30 --scale 0.03 --mu 6",
             "strauss": "strauss --beta 200 --gamma 0.5 --range 0.05",
             "strauss-hard": "strauss-hard --beta 100 --gamma 0.5 --range 0.07 --hardcore 0.03",
             "geyer": "geyer --beta 50 --gamma 1.4 --range 0.05 --saturation 2",
             "area": "area-interaction --beta 60 --eta 3 --range 0.04"}
# Each model's numbers are in the order of spatstat's arguments.
FITS: list[tuple[str, str, dict[str, float]]]
FITS = [("swedishpines", "strauss", {"range": 7}), ("swedishpines", "strauss", {"range": 9.5}),
        ("swedishpines", "area-interaction", {"range": 4.5}), ("cells", "strauss", {"range": 0.12}),
        ("cells", "hardcore", {"range": 0.08}), ("redwood", "geyer", {"range": 0.05, "saturation": 2}),
        ("redwood", "area-interaction", {"range": 0.03}), ("japanesepines", "strauss", {"range": 0.075}),
        ("japanesepines", "geyer", {"range": 0.075, "saturation": 1.5}), ("strauss", "strauss", {"range": 0.05}),
        ("strauss-hard", "strauss-hard", {"range": 0.07, "hardcore": 0.03}),
        ("geyer", "geyer", {"range": 0.05, "saturation": 2}), ("area", "area-interaction", {"range": 0.04}),
        ("polygon", "strauss", {"range": 0.05})]


def peer(jobs: list[list[object]]) -> list[list[str]]:
    words = [word for job in jobs for word in ["+", *job]][1:]
    return [line.split() for line in measure(["Rscript", PEER, *words]).output.splitlines()]


def window_options(window: str) -> list[str]:
    return ["--mask", window] if window.endswith(".csv") else [f"--window={window}"]


def analyse(tool: Path, table: Path, window: str, *options: object) -> dict[str, Any]:
    return dict(json.loads(measure([tool, "pattern", table, *window_options(window), "--draws", 0, "--json", "--quiet",
                                    *options]).output))


def compare_curves(name: str, table: Path, ours: dict[str, Any], words: list[str]) -> bool:
    k, g, pcf = np.array([float(word.replace("NA", "nan")) for word in words]).reshape(3, -1)
    r = np.array(ours["r"])
    distances = np.sort(pdist(np.genfromtxt(table, delimiter=",", skip_header=1)[:, -2:]))
    untied = np.searchsorted(distances, r * (1 - 1e-6)) == np.searchsorted(distances, r * (1 + 1e-6))
    ours_k = np.array(ours["K"])
    k_error = float(np.max((abs(ours_k - k) / np.maximum(k, 1e-300))[untied]))
    g_error = np.nanmax(abs(ours["G"] - g)[untied])
    beyond = r > 0.3 / ours["intensity"] ** 0.5
    pcf_error = np.nanmax(abs(np.array(ours["pcf"], dtype=float) - pcf)[beyond])
    print(f"{name}, {ours['count']} points: K {100 * k_error:.4f} %, G {g_error:.4f}, pair correlation {pcf_error:.4f}")
    return k_error <= 0.002


def compare_fit(title: str, ours: dict[str, Any], words: list[str]) -> bool:
    theirs, their_errors = np.array(words, dtype=float).reshape(2, -1)
    values = np.array([ours["parameters"][name] for name in ours["standard_errors"]])
    errors = np.array(list(ours["standard_errors"].values())) / values
    distances = (np.log(values) - theirs) / their_errors
    print(f"{title}: {values.round(4)}, off by {distances.round(3)} standard errors, "
          f"which are {(errors / their_errors).round(2)} times spatstat's")
    return bool(np.all(abs(distances) <= 0.25))


def main() -> int:
    tool = read_setup(__doc__).tool
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = peer([["export", folder]])[0]
        windows = dict(zip(words[::2], words[1::2]))
        (folder / "outline.csv").write_text(POLYGON)
        for pattern, model in {**GENERATED, "polygon": GENERATED["strauss"]}.items():
            window = windows[pattern] = str(folder / "outline.csv") if pattern == "polygon" else "0:3x0:2"
            measure([tool, "simulate", *model.split(), *window_options(window), "--quiet", "-o",
                     folder / f"{pattern}.csv"])
        tables = {pattern: folder / f"{pattern}.csv" for pattern in windows}
        curves = {pattern: analyse(tool, tables[pattern], windows[pattern]) for pattern in windows}
        lines = peer([["curves", tables[pattern], windows[pattern], curves[pattern]["r"][-1]] for pattern in windows])
        passed = [compare_curves(pattern, tables[pattern], curves[pattern], line)
                  for pattern, line in zip(windows, lines)]
        lines = peer([["fit", tables[pattern], windows[pattern], model, *fixed.values()]
                      for pattern, model, fixed in FITS])
        for (pattern, model, fixed), line in zip(FITS, lines):
            options = [f"--{option}={value}" for option, value in fixed.items()]
            ours = analyse(tool, tables[pattern], windows[pattern], "--fit", model, *options)
            passed.append(compare_fit(f"{pattern}, {model} {' '.join(options)}", ours, line))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
