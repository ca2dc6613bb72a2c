"""The client's earlier import path. It is the package `tourflow`."""

from tourflow import *  # noqa: F403
from tourflow import __all__ as __all__
