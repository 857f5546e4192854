#!/usr/bin/python3
"""The time and accuracy of the papers' detectors on a generated megapixel."""

from harness import Figures, measure, read_setup


def main() -> None:
    setup = read_setup(__doc__)
    figures = Figures()
    if not setup.quick:
        for row in measure([setup.build / "bin" / "perf_presets"]).output.splitlines():
            name, seconds, f1 = row.split()
            figures.add(f"{name}_megapixel", float(seconds), "CPU s", "lower")
            figures.add(f"{name}_f1", float(f1), "F1", "higher")
    figures.print()


if __name__ == "__main__":
    main()
