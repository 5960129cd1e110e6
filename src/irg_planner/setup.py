"""One package for both pip and colcon. Only the ROS files under `data_files` are colcon's."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

setup(
    name="irg_planner",
    version=ElementTree.parse(Path(__file__).with_name("package.xml")).findtext("version"),
    description="Plans tours that intercept moving targets within time windows",
    license="Apache-2.0",
    maintainer="Irg maintainers",
    maintainer_email="maintainers@users.noreply.irg.example",
    python_requires=">=3.10",
    packages=find_packages(include=["irg_planner", "irg_planner.*"]),
    package_data={"": ["py.typed", "*.css", "*.html", "*.js", "*.yaml", "msg/*.msg"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/irg_planner"]),
        ("share/irg_planner", ["package.xml"]),
        ("share/irg_planner/hook", ["hook/irg_on_path.dsv"]),
    ],
    install_requires=[
        "click>=8.0",
        "gpxpy>=1.5",
        "matplotlib>=3.6",
        "numba>=0.59,<0.69",
        "numpy>=1.26",
        "openpyxl>=3.0.9",
        "Pillow>=9.1",
        "pydantic>=2.8",
        "python-dateutil>=2.8",
        "PyYAML>=6.0",
        "rich>=13",
        "rosbags>=0.11.9",
        "scipy>=1.11.4",
        "shapely>=2.0",
    ],
    extras_require={
        "cluster": ["distributed>=2024.1"],
        "exact": ["pyscipopt>=5.3"],
        "test": ["hypothesis", "pytest"],
    },
    entry_points={
        "console_scripts": [
            "irg = irg_planner.cli.main:main",
            "planner_node = irg_planner.ros.planner_node:main",
        ]
    },
    zip_safe=False,
)
