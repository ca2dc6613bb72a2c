"""A short, seeded run of each fuzz target that needs no atheris: pieces of its seeds are moved about."""

import random
import re

import pytest

from tests.fuzz.targets import TARGETS

ODD_PIECES = [b"", b"\n", b",", b" ", b"-", b"0", b"-1", b"1e999", b"nan", b'"', b"Total", b"1,234", b"\xff", b"9" * 30]


def mutants(seeds, count, seed=0):
    rng = random.Random(seed)
    for _ in range(count):
        pieces = re.findall(rb"[\w.]+|.", rng.choice(seeds)[1:], re.DOTALL)
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(pieces))
            pieces[start : start + rng.choice((0, 1, 1, 2, 8))] = [rng.choice(rng.choice((pieces, ODD_PIECES)))]
        yield bytes([rng.choice((0, rng.randrange(256)))]) + b"".join(pieces)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_any_input_is_read_soundly_or_refused(name):
    target, seeds = TARGETS[name]
    for data in [*seeds, *mutants(seeds, 40 if name == "sheet" else 400)]:
        target(data)
