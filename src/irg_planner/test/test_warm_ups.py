"""`prepare` must reach every kernel, or a goal would spend its planning time compiling."""

import subprocess
import sys

# In a process of its own, since other tests load kernels too.
COUNT_VERSIONS = """
import sys
from numba.core.dispatcher import Dispatcher
from irg_planner import DiffDriveAgent, PointAgent, prepare
from irg_planner.evaluation.generator import generate

point = PointAgent((0, 0), 1.0)
prepare(point, obstacles=True)
others = [generate(family, 1).agent for family in ("dubins", "arm")]
for agent in (point, DiffDriveAgent((0, 0, 0), 1, 1, 1, 0.2), *others):
    prepare(agent)
for name, module in list(sys.modules.items()):
    for each in vars(module).values() if name.startswith("irg_planner.planners.sweep") else ():
        if isinstance(each, Dispatcher) and each.targetoptions.get("nogil"):
            takes_agent = each.py_func.__code__.co_varnames[0] == "agent"
            print(each.__name__, len(each.signatures), 5 if takes_agent else 1)
"""


def test_preparing_reaches_every_kernel_of_the_default_planner_for_every_agent():
    output = subprocess.check_output([sys.executable, "-c", COUNT_VERSIONS], text=True)
    rows = [line.split() for line in output.splitlines()]
    assert len(rows) > 15
    lacking = {name for name, found, needed in rows if int(found) < int(needed)}
    assert lacking == {"_optimise"}, "only the interior-point polish is for one agent alone"
