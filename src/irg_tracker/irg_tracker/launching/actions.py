"""Turns a stack into launch actions. Only launch files import this."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from irg_tracker.launching.stack import (
    RUNNER,
    TF_REMAPPINGS,
    Program,
    confined_environment,
    confinement_notice,
    shared_file,
    with_recorder,
)
from launch import LaunchDescription

Arguments = Mapping[str, str]

# Each argument's default and description.
COMMON_ARGUMENTS = {
    "namespace": ("", "The robot's namespace."),
    "config": ("", "Parameters to lay over the stock ones: a file, or a name in config/."),
    "use_sim_time": ("", "true to follow /clock, as under Gazebo. sim:=true implies it."),
    "rviz": ("false", "Open RViz."),
    "record": ("false", "Record a bag for `irg evaluate`, in the current folder."),
    "record_to": ("", "The new folder of that bag. It implies record:=true."),
    "planner": ("", "auto (the default), pcg, irg-pglns or a baseline. Replans use auto."),
}
SIMULATION_ARGUMENTS = {
    "sim": ("false", "Start a simulated robot, and keep all nodes on this computer."),
    "scenario": ("", "With sim: a scenario file to run."),
    "exit_when_done": ("false", "With scenario: exit afterwards, with 1 if a target was missed."),
    "picture": ("", "With scenario: where to save a picture of the run."),
    "real_time_factor": ("", "With sim: the top speed of time. 1, or 20 with exit_when_done."),
}


def describe(
    arguments: Mapping[str, tuple[str, str]], stack: Callable[[Arguments], list[Program]]
) -> LaunchDescription:
    """Declare `arguments`, and start the programs that `stack` makes of their values."""

    def start(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in arguments}
        if flag(given, "exit_when_done") and given.get("scenario") == "":
            raise ValueError("exit_when_done needs a scenario")
        programs = stack(given)
        if flag(given, "record") or given["record_to"]:
            programs = with_recorder(programs, given["record_to"])
        if flag(given, "rviz"):
            programs.append(_rviz(given))
        notice = confinement_notice() if flag(given, "sim") else ""
        notices = [LogInfo(msg=notice)] if notice else []
        return [*notices, *(_node(program, given) for program in programs)]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def flag(given: Arguments, name: str) -> bool:
    value = given.get(name, "").lower()
    if value not in ("", "true", "false", "1", "0"):
        raise ValueError(f"{name} must be true or false, not {given[name]!r}")
    return value in ("true", "1")


def overrides_of(given: Arguments, *texts: str) -> dict[str, Any]:
    """The parameters that arguments set. `texts` names arguments that pass on as they are."""
    overrides: dict[str, Any] = {name: given[name] for name in texts if given[name]}
    if given.get("planner"):
        overrides["planner"] = given["planner"]
    if given["use_sim_time"] and not flag(given, "sim"):
        overrides["use_sim_time"] = flag(given, "use_sim_time")
    if given.get("real_time_factor") or flag(given, "exit_when_done"):
        overrides["real_time_factor"] = float(given["real_time_factor"] or 20)
    return overrides


def _rviz(given: Arguments) -> Program:
    on_sim_time = {"use_sim_time": flag(given, "sim") or flag(given, "use_sim_time")}
    return Program("rviz2", "rviz2", (), on_sim_time, TF_REMAPPINGS)


def _namespace(given: str) -> str | None:
    """Without the doubled or trailing slashes that come of joining names in a shell."""
    return re.sub(r"/+(?=/)|(?<=[^/])/+$", "", given) or None


def _node(program: Program, given: Arguments) -> Node:
    # Text stays text: launch would read a file called 1e3 or no as YAML.
    overrides = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in program.overrides.items()
    }
    domain = {"ROS_DOMAIN_ID": given["domain"]} if "domain" in given else {}
    is_rviz = program.package == "rviz2"
    return Node(
        package=program.package,
        executable=program.executable,
        namespace=_namespace(given["namespace"]),
        parameters=[*program.configs, overrides],
        remappings=program.remappings,
        arguments=["-d", shared_file("rviz", "irg.rviz")] if is_rviz else None,
        additional_env=confined_environment() | domain if flag(given, "sim") else None,
        output="screen",
        on_exit=_end_with(program) if flag(given, "exit_when_done") and not is_rviz else None,
    )


def _end_with(program: Program) -> Callable[[Any, Any], Any]:
    def on_exit(event: Any, context: Any) -> Any:
        if context.is_shutdown:
            return None
        if program.executable == RUNNER and event.returncode == 0:
            return Shutdown(reason="the scenario is done")
        # An exception is the only way to make `ros2 launch` exit with an error.
        raise RuntimeError(f"{program.executable} ended with code {event.returncode}")

    return on_exit
