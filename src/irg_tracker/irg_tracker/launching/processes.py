"""Runs a stack as child processes, for the demos and tests, where `ros2 launch` may be absent."""

import json
import os
import signal
import socket
import subprocess
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix

from irg_tracker.launching.stack import Program, confined_environment

_GRACE = 10.0  # seconds from SIGINT to SIGKILL
_DOMAINS = range(30, 100)
_claims: dict[int, socket.socket] = {}


def private_environment() -> dict[str, str]:
    """A ROS domain on this computer alone: not the current one, nor one that another holds."""
    first = os.getpid() % len(_DOMAINS)  # Nodes may outlive the process that claimed their domain.
    current = os.environ.get("ROS_DOMAIN_ID", "0")
    choices = [each for each in (*_DOMAINS[first:], *_DOMAINS[:first]) if str(each) != current]
    domain = next(filter(_claim, choices), choices[0])
    return confined_environment() | {"ROS_DOMAIN_ID": str(domain)}


def _claim(domain: int) -> bool:
    """Hold a name in Linux's abstract socket namespace, which frees it when this process ends."""
    if domain not in _claims:
        claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        try:
            claim.bind(f"\0irg-domain-{domain}")
        except OSError:
            claim.close()
            return False
        _claims[domain] = claim
    return True


def command_line(program: Program, namespace: str = "") -> list[str]:
    path = Path(get_package_prefix(program.package), "lib", program.package, program.executable)
    words = [str(path), "--ros-args", "-r", f"__ns:=/{namespace.strip('/')}"]
    for config in program.configs:
        words += ["--params-file", config]
    for name, value in program.overrides.items():
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    for source, target in program.remappings:
        words += ["-r", f"{source}:={target}"]
    return words


def start(program: Program, namespace: str = "", **options: Any) -> subprocess.Popen:
    return subprocess.Popen(command_line(program, namespace), stdin=subprocess.DEVNULL, **options)


def stop(processes: list[subprocess.Popen]) -> None:
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
