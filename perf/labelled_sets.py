"""The labelled sets: a folder each, with NAME.tif, its labels NAME.csv, and an index.csv of name, rule and options."""

from __future__ import annotations

import csv
import json
import statistics
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harness import measure

FIRST = ("nuclei", "particles", "cells", "trees")
WIDER = ("histology", "stained", "blood", "spots", "bacteria", "organoids", "colonies", "bubbles", "pills", "forest")


@dataclass
class Entry:
    image: Path
    rule: str
    options: list[str]

    @property
    def sizes(self) -> list[str]:
        pairs = zip(self.options[::2], self.options[1::2])
        return [word for pair in pairs if pair[0] in ("--radius", "--length", "--width") for word in pair]

    @property
    def labelled(self) -> tuple[int, int]:
        """Without and with the labels that are to be ignored."""
        with open(self.image.with_suffix(".csv"), newline="") as file:
            ignored = [row.get("ignore", "0") != "0" for row in csv.DictReader(file)]
        return ignored.count(False), len(ignored)


def read_index(folder: Path) -> list[Entry]:
    with open(folder / "index.csv", newline="") as file:
        return [Entry(folder / f"{row['name']}.tif", row["rule"], row["options"].split())
                for row in csv.DictReader(file)]


@dataclass
class Trial:
    """One way of detecting, on some images of a set. Its tables go to `folder`."""

    tool: Path
    folder: Path
    entries: list[Entry] = field(default_factory=list)
    holds: list[bool] = field(default_factory=list)
    warned: list[bool] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)

    def detect(self, entry: Entry, options: Sequence[object]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        summary = self.folder.with_suffix(".json")
        subprocess.run([self.tool, "detect", entry.image, *map(str, options), "--quiet", "--summary", summary,
                        "-o", self.folder / f"{entry.image.stem}.csv"], check=True, stderr=subprocess.DEVNULL)
        said = json.loads(summary.read_text())
        (low, high), (least, most) = said["count_interval"], entry.labelled
        self.entries.append(entry)
        self.holds.append(low <= most and high >= least)
        self.warned.append(bool(said.get("warnings")))
        self.widths.append((high - low) / max(1, most))

    def score(self) -> dict[str, float]:
        first = self.entries[0]
        shape = ["--shape", "rectangle"] if first.rule == "rectangle" else []
        return dict(json.loads(measure([self.tool, "score", self.folder, first.image.parent, *shape, "--json"]).output))

    def misleading(self) -> float:
        """The share of the images whose count lies outside the interval, with no warning."""
        return statistics.mean(not holds and not warned for holds, warned in zip(self.holds, self.warned))
