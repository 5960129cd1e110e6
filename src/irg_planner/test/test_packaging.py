import re
from pathlib import Path
from xml.etree import ElementTree

from irg_planner import __version__

PACKAGE = Path(__file__).resolve().parent.parent
SETUP = (PACKAGE / "setup.py").read_text()


def test_pip_and_the_workspace_state_the_same_oldest_versions():
    required = re.search(r"install_requires=\[(.*?)\]", SETUP, re.DOTALL)[1]
    listed = (PACKAGE.parent.parent / "requirements" / "run.txt").read_text().splitlines()
    assert set(re.findall(r'"(.+)"', required)) <= set(listed)


def test_every_package_states_the_one_version():
    """ROS needs a literal in each package.xml. Each setup.py reads it from there."""
    manifests = list(PACKAGE.parent.glob("*/package.xml"))
    assert {ElementTree.parse(path).findtext("version") for path in manifests} == {__version__}
    assert f"\n## {__version__}\n" in (PACKAGE.parent.parent / "CHANGELOG.md").read_text()
