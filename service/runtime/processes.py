"""What the service's parent and child processes have in common."""

from __future__ import annotations

import ctypes
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from service.runtime.logs import log

_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def end_with_parent(parent: int, how: signal.Signals) -> None:
    """Have the kernel signal this process when `parent` dies, even by kill -9. Linux only."""
    if _LIBC is not None:
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(how), 0, 0, 0)
    if os.getppid() != parent:
        os._exit(1)


def fork(work: Callable[[], object], on_parent_death: signal.Signals) -> int:
    """Run `work` in a child process that never returns into the caller's code. Returns its pid."""
    parent = os.getpid()
    if pid := os.fork():
        return pid
    _run_child(work, parent, on_parent_death)


def _run_child(work: Callable[[], object], parent: int, on_parent_death: signal.Signals) -> NoReturn:
    try:
        end_with_parent(parent, on_parent_death)
        work()
    except BaseException as error:
        log("process_failed", logging.ERROR, error=error)
        os._exit(1)
    os._exit(0)


class StopRequest:
    """Becomes true on SIGTERM, SIGINT or SIGHUP."""

    def __init__(self) -> None:
        self._asked = False
        if threading.current_thread() is threading.main_thread():
            for each in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
                if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:  # respect nohup
                    signal.signal(each, self._ask)

    def _ask(self, *_: object) -> None:
        self._asked = True

    def __bool__(self) -> bool:
        return self._asked


def describe_exit(code: int) -> str:
    """An exit code as `subprocess` and `os.waitstatus_to_exitcode` give it, in words."""
    return f"was ended by {signal.Signals(-code).name}" if code < 0 else f"exited with status {code}"
