"""How a command ends: its exit code, and its faults in the terms of its flags."""

from __future__ import annotations

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import IntEnum
from typing import Any

import click

from service.cli.flags import spelled
from service.cli.summary import printable
from service.intake.submission import PARAMETER_PREFIX
from service.runtime.settings import StartupError
from solvers import CheckFailed, Fault, InvalidInput
from tourflow import ApiError, ClientError


class Exit(IntEnum):
    SOLVED = 0
    FAILED = 1
    BAD_INPUT = 2  # also click's code for a wrong flag
    INFEASIBLE = 3
    UNBOUNDED = 4
    NO_SOLUTION = 5
    INTERRUPTED = 130


EXIT_BY_STATUS = {
    "optimal": Exit.SOLVED,
    "feasible": Exit.SOLVED,
    "infeasible": Exit.INFEASIBLE,
    "unbounded": Exit.UNBOUNDED,
    "no_solution": Exit.NO_SOLUTION,
}
_BAD_INPUT_STATUSES = (400, 404, 413, 422)


def exits(command: Callable[..., Exit]) -> Callable[..., None]:
    """Makes a command exit with the code that it returns, or with a message for what it raises."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        threads_before = set(threading.enumerate())
        try:
            code = command(**given)
        except InvalidInput as error:
            code = _complain(Exit.BAD_INPUT, map(_in_flags, error.faults))
        except ApiError as error:
            faults = [Fault(**{key: each.get(key) for key in Fault.__dataclass_fields__}) for each in error.errors]  # type: ignore[arg-type]
            code = Exit.BAD_INPUT if error.status in _BAD_INPUT_STATUSES else Exit.FAILED
            _complain(code, [*map(_in_flags, faults)] or [error.detail])
        except BrokenPipeError:
            raise  # click ends quietly
        except (ClientError, CheckFailed, StartupError, OSError) as error:
            code = _complain(Exit.FAILED, [str(error)])
        except KeyboardInterrupt:
            code = _complain(Exit.INTERRUPTED, ["Interrupted."])
        if any(each.name == "tourflow-search" for each in set(threading.enumerate()) - threads_before):
            # A method was left behind in native code, which must not run on while Python shuts down.
            sys.stdout.flush()
            os._exit(code)
        sys.exit(int(code))

    return run


def _in_flags(fault: Fault) -> str:
    """A fault in this command's terms: an option or a query parameter is named as its flag."""
    name = fault.parameter
    if name is None:
        return str(fault)
    flag = f"--parameter {name.removeprefix(PARAMETER_PREFIX)}" if name.startswith(PARAMETER_PREFIX) else spelled(name)
    rest = str(replace(fault, pointer=None, parameter=None))
    return f"{rest} (see {flag})" if fault.file else f"{flag}: {rest}"


def _complain(code: Exit, messages: Iterable[str]) -> Exit:
    for message in messages:
        click.echo(f"Error: {printable(message)}", err=True)
    return code
