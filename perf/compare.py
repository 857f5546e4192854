#!/usr/bin/python3
"""Compares two builds or commits in interleaved runs. Exits with 1 on a real loss of speed, memory or accuracy.

    perf/compare.py main HEAD --data DATA
    perf/compare.py build build --plant 0.2
"""

from __future__ import annotations

import argparse
import json
import math
import shlex
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from run import PERF, BenchmarkFailed, Suite, add_suite_options, describe_machine, is_build, read_suite
from verdict import Series, typical

LEAST_ROUNDS = 4


class SetupFailed(Exception):
    pass


def build_commit(commit: str, folder: Path) -> Path:
    """Builds in a copy, so that the checkout stays as it is."""
    git = ["git", "-C", str(PERF.parent)]
    found = subprocess.run([*git, "rev-parse", "--verify", "-q", commit + "^{commit}"], capture_output=True, text=True)
    if found.returncode != 0:
        raise SetupFailed(f"{commit} is neither a commit nor a build folder with bin/germgrain")
    print(f"building {commit}", file=sys.stderr)
    folder.mkdir()
    for step in ([*git, "archive", "-o", str(folder / "source.tar"), found.stdout.strip()],
                 ["tar", "xf", "source.tar"],
                 ["cmake", "--preset", "release", "-DGERMGRAIN_BUILD_PERF=ON"],
                 ["cmake", "--build", "build"]):
        done = subprocess.run(step, cwd=folder, capture_output=True, text=True)
        if done.returncode != 0:
            raise SetupFailed(f"{commit} does not build:\n{(done.stdout + done.stderr)[-2000:]}")
    return folder / "build"


def slowed(build: Path, share: float, folder: Path) -> Path:
    """A stand-in for a build, whose programs run with planted/slowdown.cpp preloaded."""
    library = build / "perf" / "libplanted_slowdown.so"
    if not library.exists():
        raise SetupFailed(f"{library} is missing; build the preset dev")
    (folder / "bin").mkdir(parents=True)
    for program in (build / "bin").iterdir():
        wrapper = folder / "bin" / program.name
        wrapper.write_text(f"#!/bin/sh\nPLANTED_SLOWDOWN={share} LD_PRELOAD={shlex.quote(str(library))} "
                           f"exec {shlex.quote(str(program))} \"$@\"\n")
        wrapper.chmod(0o755)
    return folder


@dataclass
class Comparison:
    series: dict[str, Series] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add_round(self, suite: Suite, name: str, old: Path, new: Path, new_first: bool) -> bool:
        figures = {}
        for side, build in (("new", new), ("old", old)) if new_first else (("old", old), ("new", new)):
            try:
                figures[side] = suite.run(name, build)
            except BenchmarkFailed as error:
                (self.broken if side == "new" else self.skipped).append(str(error))
                return False
        if lost := sorted(set(figures["old"]) - set(figures["new"])):
            self.broken.append(f"{name} no longer gives {', '.join(lost)}")
            return False
        for key, figure in figures["old"].items():
            series = self.series.setdefault(f"{name}/{key}", Series(figure["unit"], figure["better"]))
            series.old.append(figure["value"])
            series.new.append(figures["new"][key]["value"])
        return True


def compare(suite: Suite, old: Path, new: Path, most_rounds: int, tolerance: float) -> Comparison:
    """The order alternates, so that drift and warm caches favour neither. Only doubtful benchmarks run on."""
    comparison = Comparison()
    for name in suite.scripts:
        for number in range(1, most_rounds + 1):
            print(f"{name}, round {number}", file=sys.stderr)
            if not comparison.add_round(suite, name, old, new, new_first=number % 2 == 1):
                break
            verdicts = [series.verdict(tolerance) for key, series in comparison.series.items()
                        if key.startswith(name + "/")]
            if number >= LEAST_ROUNDS and ("unsure" not in verdicts or "worse" in verdicts):
                break
    return comparison


def report(comparison: Comparison, tolerance: float, output: Path | None) -> int:
    figures = {}
    width = max(map(len, comparison.series), default=0)
    print(f"{'figure':{width}} {'old':>10} {'new':>10} {'loss':>8} rounds verdict")
    for name, series in comparison.series.items():
        verdict, loss = series.verdict(tolerance), math.expm1(typical(series.losses()))
        print(f"{name:{width}} {statistics.median(series.old):10.4g} {statistics.median(series.new):10.4g} "
              f"{loss:+8.1%} {len(series.old):6} {verdict.upper() if verdict == 'worse' else verdict:7} {series.unit}")
        figures[name] = {**vars(series), "loss": loss, "verdict": verdict}
    for message in comparison.skipped:
        print(f"not compared: {message}")
    for message in comparison.broken:
        print(f"BROKEN: {message}")
    if output:
        output.write_text(json.dumps({"format": 1, "machine": describe_machine(), "figures": figures,
                                      "broken": comparison.broken, "skipped": comparison.skipped}, indent=1) + "\n")
    if comparison.broken or any(figure["verdict"] == "worse" for figure in figures.values()):
        return 1
    return 0 if figures else 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("old", help="a build folder or a commit")
    parser.add_argument("new", help="a build folder or a commit")
    parser.add_argument("--full", action="store_true", help="full-size inputs and the peers; this takes hours")
    parser.add_argument("--rounds", type=int, default=24, help="the most rounds of a benchmark, 10 or more")
    parser.add_argument("--tolerance", type=float, default=0.1, help="the relative loss that is let pass")
    parser.add_argument("--plant", type=float, metavar="SHARE", help="slow the new build by this share, as a check")
    add_suite_options(parser)
    options = parser.parse_args()
    if options.rounds < 10 or not options.tolerance > 0:
        parser.error("give 10 rounds or more, or no loss could be told from noise, and a positive tolerance")
    suite = read_suite(parser, options, quick=not options.full)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            old, new = (Path(given).resolve() if is_build(Path(given)) else build_commit(given, Path(scratch) / side)
                        for side, given in (("old", options.old), ("new", options.new)))
            if options.plant is not None:
                # Both sides pay for the wrapper, so that the planted share is the only difference.
                old, new = slowed(old, 0, Path(scratch) / "level"), slowed(new, options.plant, Path(scratch) / "slow")
        except SetupFailed as error:
            print(error, file=sys.stderr)
            return 2
        return report(compare(suite, old, new, options.rounds, options.tolerance), options.tolerance, options.output)


if __name__ == "__main__":
    sys.exit(main())
