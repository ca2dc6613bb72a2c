"""A method that gives one tour and then ignores its deadline. Run as a module, it is `tourflow` with this method."""

import ctypes
import time

import numpy as np

from solvers import METHODS, Method, Outcome, Parameter


def solve(problem, run):
    tour = np.arange(problem.n)
    run.offer(tour, problem.check(tour).objective)
    time.sleep(0.5)  # the tour is stored meanwhile
    # Unlike CDLL, PyDLL keeps the interpreter's lock, so that no other thread of the process can step in.
    (ctypes.PyDLL if run.parameters["blocking"] else ctypes.CDLL)(None).sleep(600)
    return Outcome()


def warm():
    pass


if __name__ == "__main__":
    METHODS["overrunning"] = Method(
        name="overrunning",
        engines={"tsp": "tests.service.jobs.overrunning"},
        parameters=(Parameter("blocking", "boolean", False, ""),),
        **dict.fromkeys(("summary", "iteration", "size_limit"), ""),
    )
    from service.cli import main

    main()
