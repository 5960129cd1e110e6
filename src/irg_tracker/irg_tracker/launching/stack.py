"""Which nodes make up a stack, and their parameters. The launch files and the demos share this."""

import json
import os
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory

RUNNER = "scenario_runner"
IIWAS = ("iiwa7", "iiwa14", "iiwa_ros2")
_FASTEST_TURTLEBOT = 0.46
_LARGEST_PEEK = 20_000_000  # bytes
_NETWORK_VARIABLES = (
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
)
# In a namespace, the TurtleBot 4 moves TF there too.
TF_REMAPPINGS = (("/tf", "tf"), ("/tf_static", "tf_static"))


@dataclass(frozen=True)
class Program:
    """One node. `overrides` win over `configs`, and a later config over an earlier one."""

    package: str
    executable: str
    configs: tuple[str, ...] = ()
    overrides: dict[str, Any] = field(default_factory=dict)
    remappings: tuple[tuple[str, str], ...] = ()


def shared_file(folder: str, name: str) -> str:
    return str(Path(get_package_share_directory("irg_bringup"), folder, name))


def config_files(*names: str) -> tuple[str, ...]:
    """Each of `names` is a path, the name of a file in config/, or empty for none."""
    found = []
    for name in filter(None, names):
        bundled = shared_file("config", f"{name.removesuffix('.yaml')}.yaml")
        path = next((path for path in (name, bundled) if Path(path).is_file()), None)
        if path is None:
            known = ", ".join(
                sorted(p.stem for p in Path(shared_file("config", "")).glob("*.yaml"))
            )
            raise ValueError(f"config {name!r} is neither a file nor one of: {known}")
        found.append(str(Path(path).absolute()))
    return tuple(found)


def confined_environment() -> dict[str, str]:
    """Variables that keep nodes on this computer, out of reach of a robot on the network."""
    is_old = os.environ.get("ROS_DISTRO") == "humble"
    local = (
        {"ROS_LOCALHOST_ONLY": "1"} if is_old else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    )
    # A profile can name a discovery server too, as a TurtleBot's does on Humble.
    in_use = {name: "" for name in _NETWORK_VARIABLES if os.environ.get(name)}
    return local | {"ROS_DISCOVERY_SERVER": "", "ROS_STATIC_PEERS": ""} | in_use


def confinement_notice() -> str:
    """How another terminal can reach confined nodes. Empty if one like this can as it is."""
    in_use = [name for name in _NETWORK_VARIABLES if os.environ.get(name)]
    if not in_use:
        return ""
    local = " ".join(f"{name}={value}" for name, value in confined_environment().items() if value)
    return (
        f"The simulation ignores {' and '.join(in_use)}, so that it cannot drive a real robot. "
        f"To reach it from another terminal, first run there: unset {' '.join(in_use)}; "
        f"export {local}; ros2 daemon stop"
    )


def scenario_agent(scenario: str) -> dict[str, Any]:
    """A scenario file's `agent`, or nothing. The scenario runner reports what is wrong with it."""
    agent = _peek(scenario).get("agent")
    return agent if isinstance(agent, dict) else {}


def _peek(scenario: str) -> dict[str, Any]:
    try:
        if Path(scenario).stat().st_size > _LARGEST_PEEK:
            return {}
        content = Path(scenario).read_bytes()
        read = json.loads if scenario.lower().endswith(".json") else yaml.safe_load
        return dict(read(content))
    except (OSError, ValueError, TypeError, RecursionError, yaml.YAMLError):
        return {}


def planner_and_mission(
    configs: tuple[str, ...],
    overrides: dict[str, Any],
    remappings: tuple[tuple[str, str], ...] = (),
) -> list[Program]:
    return [
        Program("irg_planner", "planner_node", configs, overrides, remappings),
        Program("irg_tracker", "mission_node", configs, overrides, remappings),
    ]


def scenario_runner(
    configs: tuple[str, ...], overrides: dict[str, Any], scenario: str, picture: str
) -> Program:
    own = {"scenario": scenario, "picture": picture}
    return Program("irg_tracker", RUNNER, configs, overrides | own)


def with_recorder(programs: list[Program], bag: str = "") -> list[Program]:
    """The same stack, recorded to `bag`, or to a folder that is named after the time."""
    bag = bag or time.strftime("irg_%Y_%m_%d-%H_%M_%S")
    if Path(bag).exists():
        raise ValueError(f"cannot record to {bag}: it exists, and a bag is never overwritten")
    first = programs[0]
    remappings = tuple(dict.fromkeys(pair for program in programs for pair in program.remappings))
    recorder = Program(
        "irg_tracker", "recorder", first.configs, first.overrides | {"bag": bag}, remappings
    )
    waiting = (replace(p, overrides=p.overrides | {"await_recorder": True}) for p in programs)
    return [*waiting, recorder]


def _require_sim(scenario: str, sim: bool) -> None:
    if scenario and not sim:
        raise ValueError("scenario needs sim:=true. A real robot moves only when it gets a goal")


def turtlebot_stack(
    config: str = "",
    overrides: dict[str, Any] | None = None,
    sim: bool = False,
    scenario: str = "",
    picture: str = "",
    floor_map: str = "",
) -> list[Program]:
    """`config` is laid over the stock one. A scenario sets the simulated base's start and speed.

    `floor_map` is a map_server file, or "topic". Any map, and a scenario that needs it, imply the
    smooth config.
    """
    _require_sim(scenario, sim)
    document = _peek(scenario) if scenario else {}
    smooth = "turtlebot4_smooth" if floor_map or _needs_smooth(document) else ""
    configs = config_files("turtlebot4", smooth, "simulation" if sim else "", config)
    own = (_scenario_map(document, scenario) or _map_of(floor_map)) | _turtlebot_of(document)
    overrides = own | (overrides or {})
    programs = planner_and_mission(configs, overrides, TF_REMAPPINGS)
    programs.append(Program("irg_tracker", "tracker_node", configs, overrides, TF_REMAPPINGS))
    if sim:
        on_real_time = overrides | {"use_sim_time": False}
        programs.append(Program("irg_tracker", "simulated_base", configs, on_real_time))
    if scenario:
        programs.append(scenario_runner(configs, overrides, scenario, picture))
    return programs


def _needs_smooth(scenario: dict[str, Any]) -> bool:
    try:
        has_bodies = any(target.get("keep_clear") for target in scenario["targets"])
        has_bodies |= bool(scenario.get("obstacles"))
        return has_bodies or "map" in scenario or scenario["agent"]["type"] == "diff_drive"
    except (KeyError, TypeError, AttributeError):
        return False


def _map_of(floor_map: str) -> dict[str, Any]:
    if floor_map in ("", "topic"):
        return {"map.topic": "map"} if floor_map else {}
    if not (path := Path(floor_map).expanduser().absolute()).is_file():
        raise ValueError(f"map {floor_map!r} is neither a map_server YAML file nor 'topic'")
    return {"map.file": str(path), "world.map": str(path)}


def _scenario_map(scenario: dict[str, Any], path: str) -> dict[str, Any]:
    """The planner gets it too, so as to have it prepared before the goal comes."""
    try:
        file = Path(path).resolve().parent / scenario["map"]["file"]
        own = _map_of(str(file)) | {"map.clearance": float(scenario["map"]["clearance"])}
        is_open = scenario["map"].get("allow_unknown") is True
        return own | ({"map.unknown": "free", "world.allow_unknown": True} if is_open else {})
    except (KeyError, TypeError, ValueError):
        return {}


def _turtlebot_of(scenario: dict[str, Any]) -> dict[str, Any]:
    try:
        agent = scenario["agent"]
        x, y, yaw = map(float, [*agent["start"], 0.0][:3])
        speed = min(float(agent["max_speed"]), _FASTEST_TURTLEBOT)
    except (KeyError, TypeError, ValueError):
        return {}
    return {"base.start": [x, y, yaw], "agent.max_speed": speed, "base.max_wheel_speed": speed}


def iiwa_stack(
    config: str = "",
    overrides: dict[str, Any] | None = None,
    sim: bool = False,
    scenario: str = "",
    picture: str = "",
    robot: str = "",
) -> list[Program]:
    """`config` is laid over the robot's. A scenario sets the simulated arm's start and model."""
    _require_sim(scenario, sim)
    agent = scenario_agent(scenario) if scenario else {}
    robot = robot or ("iiwa14" if agent.get("model") == "iiwa14" else "iiwa7")
    if robot not in IIWAS:
        raise ValueError(f"robot must be one of {', '.join(IIWAS)}, not {robot!r}")
    configs = config_files("iiwa", robot, "simulation" if sim else "", config)
    overrides = ({"backend": "controller"} if sim else {}) | (overrides or {})
    programs = planner_and_mission(configs, overrides)
    programs.append(Program("irg_tracker", "arm_executor", configs, overrides))
    if sim:
        on_real_time = _start_joints_of(agent) | overrides | {"use_sim_time": False}
        programs.append(Program("irg_tracker", "simulated_arm", configs, on_real_time))
    if scenario:
        programs.append(
            scenario_runner(configs, overrides | {"agent_type": "arm"}, scenario, picture)
        )
    return programs


def _start_joints_of(agent: dict[str, Any]) -> dict[str, Any]:
    try:
        joints = list(map(float, agent["start"]))
    except (KeyError, TypeError, ValueError):
        return {}
    return {"start_joints": joints} if len(joints) == 7 else {}
