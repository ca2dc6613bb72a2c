"""Tells the caller about parameters that the chosen form of a method does not read."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from solvers.core.method import Method
from solvers.core.run import Run


def warn_if_set(run: Run[Any], method: Method, names: Collection[str], circumstance: str) -> None:
    run.warnings += [
        f"The parameter {each.name} has no effect {circumstance}."
        for each in method.parameters
        if each.name in names and run.parameters.get(each.name, each.default) != each.default
    ]
