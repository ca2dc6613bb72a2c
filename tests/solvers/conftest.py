import pytest

from solvers.integer.exact.highs_engine import release_threads


@pytest.fixture(autouse=True)
def fresh_highs():
    """HiGHS keeps the thread count of a thread's first solve, and tests of the engines run on the caller's thread."""
    release_threads()
