"""Removes each safety guard in turn from a copy of the source, and checks that a test then fails.

    python benchmarks/guards.py [NAME...]

It exits with 1 if a guard can be removed unnoticed, or is no longer where guards.yaml says.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import yaml

ROOT = Path(__file__).parent.parent
GUARDS = yaml.safe_load((Path(__file__).parent / "guards.yaml").read_text())
TESTS_FAILED = 1


def verdict(name):
    file, code, without, test = GUARDS[name]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for part in ("src", "config", "examples"):
            shutil.copytree(ROOT / part, copy / part, ignore=shutil.ignore_patterns("__pycache__"))
        for part in ("pyproject.toml", "conftest.py"):
            shutil.copy(ROOT / part, copy)
        (source,) = copy.glob(f"src/*/irg_*/{file}")
        if (text := source.read_text()).count(code) != 1:
            return "NOT FOUND"
        source.write_text(text.replace(code, without))
        test_file, words = test.split(" ", 1)
        named = copy.glob(f"src/*/test/{test_file}")
        tests = max(named, key=lambda path: source.is_relative_to(path.parents[1]))
        packages = [str(copy / "src" / package) for package in ("irg_planner", "irg_tracker")]
        paths = os.pathsep.join([*packages, os.environ.get("PYTHONPATH", "")])
        pytest = sys.executable, "-m", "pytest", "-xq", "--hypothesis-profile", "quick"
        ended = subprocess.run(
            [*pytest, tests, "-k", words],
            cwd=copy,
            env=os.environ | {"PYTHONPATH": paths},
            capture_output=True,
        )
    return "noticed" if ended.returncode == TESTS_FAILED else "NOT NOTICED"


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(GUARDS)), metavar="[NAME]...")
def main(names):
    names, noticed = names or list(GUARDS), 0
    with ThreadPoolExecutor(2) as pool:
        for name, result in zip(names, pool.map(verdict, names), strict=True):
            click.echo(f"{name}: {result}")
            noticed += result == "noticed"
    click.echo(f"{noticed} of {len(names)} removals were noticed")
    sys.exit(noticed < len(names))


if __name__ == "__main__":
    main()
