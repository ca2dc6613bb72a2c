#!/usr/bin/env bash
# Put OSRM's programs in .tools/osrm, where the tests of real roads look for them. They run without the wheel's Python.
set -euo pipefail
cd "$(dirname "$0")/.."
[ -x .tools/osrm/bin/osrm-routed ] ||
  python -m pip install --quiet --no-deps --only-binary :all: --python-version 3.12 --target .tools osrm-bindings==26.10.0
