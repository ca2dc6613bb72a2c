"""Tourflow's REST service, workers and command line."""


def __getattr__(name: str) -> str:
    """`__version__` is the client's. It is imported on use, since `service.bootstrap` runs before any install."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tourflow import __version__

    return __version__
