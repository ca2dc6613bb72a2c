"""Install conda-forge's docker-compose into the given folder, to check the compose file without an engine."""

import sys
from pathlib import Path

from service.serve.conda import install_package

install_package("docker-compose", Path(sys.argv[1]).resolve())
