"""The kernel cache, through small programs in processes of their own."""

import os
import subprocess
import sys

PROGRAM = """
import sys
from irg_planner.jit import kernel

@kernel
def twice(value):
    return 2 * value[0]

print(twice(__import__(sys.argv[1]).VALUE), sum(twice.stats.cache_hits.values()))
"""
AGENT = "import collections\nLimits = collections.namedtuple('Limits', 'a')\nVALUE = Limits({})"


def test_the_cache_is_reused_but_never_stale_and_survives_damage(tmp_path):
    cache, complaints = tmp_path / "cache", []
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "first.py").write_text(AGENT.format(1))
    (tmp_path / "second.py").write_text(AGENT.format(20))

    def run(module):
        """The result, and whether it came from the cache."""
        environment = {**os.environ, "IRG_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, tmp_path / "program.py", module]
        ended = subprocess.run(command, env=environment, text=True, capture_output=True, check=True)
        complaints.append(ended.stderr)
        return ended.stdout.strip()

    assert [run("first"), run("second")] == ["2 0", "40 0"]
    (tmp_path / "second.py").unlink()
    assert run("first") == "2 1"
    (tmp_path / "first.py").write_text(AGENT.format(3))
    assert run("first") == "6 0"
    for index in cache.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:40])
    assert not any(complaints)
    assert run("first") == "6 0"
    assert f"compiled code in {cache} cannot be loaded" in complaints[-1]

    (cache / "lock").unlink()
    (cache / "lock").mkdir()
    (tmp_path / "first.py").write_text(AGENT.format(4))
    assert run("first") == "8 0"
    assert f"compiled code cannot be saved in {cache}" in complaints[-1]
