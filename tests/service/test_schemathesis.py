"""Requests made up from the OpenAPI document get no 500, and answers of the documented shape.

For a longer run, set SCHEMATHESIS_EXAMPLES=200, SCHEMATHESIS_PHASES=coverage,fuzzing,stateful and SCHEMATHESIS_SEED.
"""

import os
import subprocess
import sys

from tests.service.running import Service

FILLS_NO_QUEUE = {"workers": 1, "max_time_limit": 1}
# Schemathesis holds each event to the stream's schema. For generators of clients, that schema is the whole body's.
CONFIGURATION = """
[checks]
enabled = false
not_a_server_error.enabled = true
status_code_conformance.enabled = true
content_type_conformance.enabled = true
response_schema_conformance.enabled = true

[[operations]]
include-operation-id = "follow_job"
checks.response_schema_conformance.enabled = false
"""


def test_generated_requests(tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    with Service(tmp_path, **FILLS_NO_QUEUE) as service:
        command = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"),
            *("--phases", os.environ.get("SCHEMATHESIS_PHASES", "examples,fuzzing")),
            *("--mode", "all", "--request-timeout", "70"),
            *("--max-examples", os.environ.get("SCHEMATHESIS_EXAMPLES", "5")),
            *("--seed", os.environ.get("SCHEMATHESIS_SEED", "1")),
            *("--generation-database", "none", "--suppress-health-check", "all", "--no-shrink", "--no-color"),
        ]
        variables, seconds = os.environ | {"NO_PROXY": "*"}, 60 * int(command[command.index("--max-examples") + 1])
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=variables, timeout=seconds)
        print(run.stdout, run.stderr)
        assert run.returncode == 0
        assert service.get("/readyz").ok and "Traceback" not in service.output()
