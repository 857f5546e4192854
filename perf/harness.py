"""What the benchmarks share: their arguments, timing of a command, and the JSON that they print."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass
class Setup:
    build: Path
    data: Path | None
    quick: bool

    @property
    def tool(self) -> Path:
        return self.build / "bin" / "germgrain"


def read_setup(description: str | None, words: Sequence[str] | None = None) -> Setup:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("--data", type=Path, help="the folder of labelled sets")
    parser.add_argument("--quick", action="store_true", help="small inputs and no peers")
    arguments = parser.parse_args(words)
    return Setup(arguments.build.resolve(), arguments.data, arguments.quick)


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measure(command: Sequence[object], repeats: int = 1) -> Cost:
    """The fastest of several runs. GNU time reports the peak memory: a fork of Python would count Python's own."""
    costs = []
    for _ in range(repeats):
        with tempfile.NamedTemporaryFile("r") as usage:
            start = time.perf_counter()
            done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", "-o", usage.name, *map(str, command)],
                                  check=True, stdout=subprocess.PIPE, text=True)
            seconds = time.perf_counter() - start
            user, system, kilobytes = map(float, usage.read().split())
        costs.append(Cost(seconds, user + system, kilobytes / 1024, done.stdout))
    return min(costs, key=lambda cost: cost.seconds)


class Figures:
    """Named results, printed as one JSON object."""

    def __init__(self) -> None:
        self.entries: dict[str, dict[str, float | str]] = {}

    def add(self, name: str, value: float, unit: str, better: Literal["lower", "higher"]) -> None:
        self.entries[name] = {"value": float(value), "unit": unit, "better": better}

    def print(self) -> None:
        print(json.dumps(self.entries, indent=1))
