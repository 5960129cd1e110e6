from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

PROGRAMS = {
    "arm_executor": "nodes.arm_executor",
    "demo": "demo",
    "mission_node": "nodes.mission",
    "recorder": "nodes.recorder",
    "replayer": "replay.replayer",
    "scenario_runner": "simulation.nodes.scenario_runner",
    "simulated_arm": "simulation.nodes.arm",
    "simulated_base": "simulation.nodes.base",
    "tracker_node": "nodes.tracker",
    "unpack_run": "replay.recorded_run",
}

setup(
    name="irg_tracker",
    version=ElementTree.parse(Path(__file__).with_name("package.xml")).findtext("version"),
    description="Follows tours that intercept moving targets, and replans as they move",
    license="Apache-2.0",
    maintainer="Irg maintainers",
    maintainer_email="maintainers@users.noreply.irg.example",
    python_requires=">=3.10",
    packages=find_packages(include=["irg_tracker", "irg_tracker.*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/irg_tracker"]),
        ("share/irg_tracker", ["package.xml"]),
    ],
    extras_require={"test": ["hypothesis", "pytest"]},
    entry_points={
        "console_scripts": [
            f"{name} = irg_tracker.{module}:main" for name, module in PROGRAMS.items()
        ],
        "irg.simulators": [
            f"{agent} = irg_tracker.simulation.tour:simulate_tour"
            for agent in ("point", "diff_drive")
        ],
    },
    zip_safe=False,
)
