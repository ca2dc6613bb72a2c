import os
import shutil
import subprocess
import sys
from pathlib import Path

import solvers

CALLER = (
    "from solvers.callee import inner\nfrom solvers.kernels.jit import kernel\n@kernel\ndef outer(): return inner()\n"
)
CALLEE = "from solvers.kernels.jit import hot\n@hot\ndef inner(): return {}\n"
PROGRAM = "from solvers.caller import outer; print(outer(), len(outer.stats.cache_hits))"


def test_a_cached_kernel_is_reused_until_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "solvers"
    shutil.copytree(Path(solvers.__file__).with_name("kernels"), package / "kernels")
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    environment = {**os.environ, "TOURFLOW_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_hits(value):
        (package / "callee.py").write_text(CALLEE.format(value))
        return subprocess.check_output([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path, env=environment).split()

    assert [answer_and_hits(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
