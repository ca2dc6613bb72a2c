"""Installing a program from conda-forge, with no conda on the machine."""

from __future__ import annotations

import asyncio
from pathlib import Path

from solvers import cache_root

CHANNEL = "conda-forge"


def install_package(name: str, prefix: Path) -> None:
    import rattler  # large, and seldom needed

    packages = cache_root() / "packages"

    async def install() -> None:
        gateway = rattler.Gateway(cache_dir=packages / "index")
        system = rattler.VirtualPackage.detect()
        records = await rattler.solve([CHANNEL], [name], gateway=gateway, virtual_packages=system)
        await rattler.install(records, target_prefix=prefix, cache_dir=packages, show_progress=False)

    asyncio.run(install())
