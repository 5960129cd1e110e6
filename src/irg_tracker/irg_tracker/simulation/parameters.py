"""Config files as the nodes see them, for code that runs without ROS."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml


def read_parameters(*configs: Path) -> dict[str, Any]:
    """The dotted names and values of config files. A later file wins."""

    def flat(group: Mapping[str, Any], prefix: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in group.items():
            is_group = isinstance(value, dict)
            found |= flat(value, f"{prefix}{name}.") if is_group else {prefix + name: value}
        return found

    sections = (yaml.safe_load(path.read_text())["/**"]["ros__parameters"] for path in configs)
    return {name: value for section in sections for name, value in flat(section, "").items()}
