#!/usr/bin/python3
"""Runs every benchmark, bench_*.py in this folder, and writes their figures as JSON.

    perf/run.py build --data DATA -o figures.json
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PERF = Path(__file__).resolve().parent
Figure = dict[str, Any]


class BenchmarkFailed(Exception):
    pass


@dataclass
class Suite:
    """The benchmarks to run, and the arguments that they get after the build folder."""

    scripts: dict[str, Path]
    arguments: list[str]

    def run(self, name: str, build: Path) -> dict[str, Figure]:
        done = subprocess.run([sys.executable, "-B", str(self.scripts[name]), str(build), *self.arguments],
                              capture_output=True, text=True)
        if done.returncode != 0:
            raise BenchmarkFailed(f"{name} failed on {build}:\n{done.stderr.strip()[-2000:]}")
        try:
            figures: dict[str, Figure] = json.loads(done.stdout)
        except json.JSONDecodeError as error:
            raise BenchmarkFailed(f"{name} printed no JSON on {build}: {error}") from error
        return figures


def add_suite_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, help="the folder of labelled sets")
    parser.add_argument("--only", metavar="NAME,NAME", help="these benchmarks alone, as in detect,streaming")
    parser.add_argument("--benchmarks", type=Path, default=PERF, metavar="DIR", help="where bench_*.py lie")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.json")


def read_suite(parser: argparse.ArgumentParser, options: argparse.Namespace, quick: bool) -> Suite:
    scripts = {path.stem.removeprefix("bench_"): path for path in sorted(options.benchmarks.glob("bench_*.py"))}
    chosen = options.only.split(",") if options.only else list(scripts)
    if not chosen or not set(chosen) <= set(scripts):
        parser.error(f"no such benchmark in {options.benchmarks}; it has: {', '.join(scripts)}")
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is no folder")
    if options.output and not options.output.resolve().parent.is_dir():
        parser.error(f"{options.output} cannot be written; create its folder first")
    arguments = (["--data", str(options.data.resolve())] if options.data else []) + (["--quick"] if quick else [])
    return Suite({name: scripts[name] for name in chosen}, arguments)


def is_build(folder: Path) -> bool:
    return (folder / "bin" / "germgrain").is_file()


def describe_machine() -> dict[str, object]:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {"processor": models[0] if models else platform.machine(), "cores": len(os.sched_getaffinity(0))}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="a build folder of the preset dev")
    parser.add_argument("--quick", action="store_true", help="small inputs and no peers")
    add_suite_options(parser)
    options = parser.parse_args()
    suite = read_suite(parser, options, options.quick)
    if not is_build(options.build):
        parser.error(f"{options.build} holds no bin/germgrain; build it first")

    results, failed = {}, []
    for name in suite.scripts:
        print(f"running {name}", file=sys.stderr)
        try:
            results[name] = suite.run(name, options.build)
        except BenchmarkFailed as error:
            print(error, file=sys.stderr)
            failed.append(name)
    text = json.dumps({"format": 1, "machine": describe_machine(), "quick": options.quick, "benchmarks": results,
                       "failed": failed}, indent=1)
    if options.output:
        options.output.write_text(text + "\n")
    else:
        print(text)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
