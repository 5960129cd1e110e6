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
# The kernel's file imports none of the agent's, and the edited one is two imports further.
OUTSIDE_AGENT = {
    "gantry/__init__.py": "",
    "gantry/prices.py": "PER_METRE = 2.0",
    "gantry/legs.py": "from .prices import PER_METRE",
    "gantry/agent.py": """
import collections
import gantry.legs
from irg_planner.agents import interface

Limits = collections.namedtuple("Limits", "metres")
PRICE = gantry.legs.PER_METRE

@interface.implements(interface.leg_cost, Limits)
def leg_cost(agent, tails, tail, heads, head):
    return PRICE * agent.metres
""",
    "program.py": """
from irg_planner.agents.interface import leg_cost
from irg_planner.jit import kernel

@kernel
def price(agent):
    return leg_cost(agent, 0, 0, 0, 0)

limits = __import__("gantry.agent").agent.Limits(1.0)
print(price(limits), sum(price.stats.cache_hits.values()))
""",
}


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


def test_an_edit_to_a_file_that_an_outside_agent_imports_is_noticed(tmp_path):
    for name, source in OUTSIDE_AGENT.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(source)

    def run():
        environment = {"IRG_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=os.environ | environment, text=True).split()

    assert [run(), run()] == [["2.0", "0"], ["2.0", "1"]]
    (tmp_path / "gantry/prices.py").write_text("PER_METRE = 5.0")
    assert run() == ["5.0", "0"]
