"""The folder of public instances. docs/benchmarks/README.md gives its layout and their sources."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Collection, Iterable
from pathlib import Path


def add_data_argument(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    help = "the public instances, as in docs/benchmarks/README.md" + ("" if required else "; skipped without it")
    parser.add_argument("--data", type=_folder, metavar="FOLDER", required=required, help=help)


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def optima(folder: Path) -> list[dict[str, str]]:
    """The rows of a collection's optima.csv."""
    listing = folder / "optima.csv"
    if not listing.is_file():
        raise SystemExit(f"{listing} is missing; see docs/benchmarks/README.md.")
    return list(csv.DictReader(listing.read_text().splitlines()))


def runnable(parts: Iterable[str], needing_data: Collection[str], data: Path | None) -> list[str]:
    """The parts that can run, with a note for each of the others."""
    kept = []
    for part in parts:
        if data is None and part in needing_data:
            print(f"{part} needs --data; skipped.")
        else:
            kept.append(part)
    return kept
