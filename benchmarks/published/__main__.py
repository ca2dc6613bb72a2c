"""Rerun each paper's experiment, with `auto` beside it. Prints Markdown tables and draws the plots."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks.data import add_data_argument
from benchmarks.published import hopfield, limits, neuron_pairs, overlap, quantized, som, speed
from benchmarks.published.report import Report

PARTS = {
    "hopfield": hopfield.rerun,
    "som": som.rerun,
    "overlap-annealing": overlap.rerun,
    "quantized-hopfield": quantized.rerun,
    "neuron-pairs": neuron_pairs.rerun,
    "speed": speed.measure,
    "limits": limits.measure,
}
ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.published", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    add_data_argument(parser)
    parser.add_argument("--plots", type=Path, default=ROOT / "benchmarks" / "out", help="where the plots go")
    parser.add_argument("--format", choices=("svg", "png"), default="svg", help="of the plots")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]}; choose from {', '.join(PARTS)}")
    report = Report(arguments.data, arguments.plots, arguments.format)
    for part in arguments.parts or PARTS:
        print(f"## {part}\n")
        PARTS[part](report)


if __name__ == "__main__":
    main()
