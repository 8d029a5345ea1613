import os
import re
import subprocess
import sys
from pathlib import Path

KERNEL = """
from firmwatt.pipelines.common.compiled import compiled

print(compiled()(lambda x: x + 1)(1))
"""


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    """Root may write anywhere, so files stand where numba would make its folders."""
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "kernel.py").write_text(KERNEL)
    env = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    env["HOME"] = str(tmp_path / "home")
    assert subprocess.check_output([sys.executable, tmp_path / "kernel.py"], env=env, text=True) == "2\n"


def test_every_kernel_has_that_decorator():
    sources = (Path(__file__).parents[3] / "pipelines").rglob("*.py")
    assert [path.name for path in sources if re.search(r"\bcache=True", path.read_text(encoding="utf-8"))] == [
        "compiled.py"
    ]
