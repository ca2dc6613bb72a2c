"""Fuzz one reader with atheris (`pip install atheris`). Further arguments go to libFuzzer.

python -m tests.fuzz.run lp -max_total_time=60
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["solvers"]):
    from tests.fuzz.targets import TARGETS

BOUNDS = ["-max_total_time=30", "-max_len=2048", "-timeout=10", "-rss_limit_mb=1024"]
WORDS = (
    "Total Demand Supply name lat lon from to cost capacity n/a inf nan 1e999 -1 1,234 1.234 0,5 free bin st end "
    "RANGES QMATRIX 'MARKER' OBJNAME EOF _SECTION DIMENSION null MultiPoint"
)


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"Name a target: {', '.join(TARGETS)}")
    target, seeds = TARGETS[sys.argv[1]]
    folder = Path(tempfile.mkdtemp(prefix="tourflow-fuzz-"))
    (folder / "corpus").mkdir()
    for k, seed in enumerate(seeds):
        (folder / "corpus" / f"seed{k}").write_bytes(seed)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in WORDS.split()))
    own = [str(folder / "corpus"), f"-dict={folder / 'words'}", f"-artifact_prefix={folder}/", *BOUNDS]
    atheris.Setup([sys.argv[0], *own, *sys.argv[2:]], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
