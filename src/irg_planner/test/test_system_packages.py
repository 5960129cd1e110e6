"""The planner beside packages that it did not ask for, in processes of their own."""

import os
import subprocess
import sys


def python_beside(folder, program):
    path = os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"PYTHONPATH": path}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, env=environment, text=True, capture_output=True)


def test_numba_loads_beside_a_coverage_that_is_too_old_for_it(tmp_path):
    (tmp_path / "coverage.py").write_text("import types\n__version__ = '7.4.4'")
    program = "import coverage, irg_planner, numba, coverage as same; print(same is coverage)"
    ended = python_beside(tmp_path, program)
    assert ended.stdout == "True\n", ended.stderr


def test_a_dependency_that_fails_to_load_is_named(tmp_path):
    (tmp_path / "numba.py").write_text("import os\nos.the_real_cause")
    ended = python_beside(tmp_path, "from irg_planner import solve")
    assert "solve cannot be loaded" in ended.stderr.splitlines()[-1]
    assert "the_real_cause" in ended.stderr.splitlines()[-1]
