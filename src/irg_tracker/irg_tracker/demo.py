"""Runs a scenario on a simulated robot, with the nodes and configs of its launch file."""

import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

import click

from irg_tracker.launching import processes
from irg_tracker.launching.stack import (
    RUNNER,
    Program,
    iiwa_stack,
    shared_file,
    turtlebot_stack,
    with_recorder,
)

# Each robot's stack, and its example in examples/.
ROBOTS: dict[str, tuple[Callable[..., list[Program]], str]] = {
    "turtlebot": (turtlebot_stack, "turtlebot.yaml"),
    "map": (turtlebot_stack, "storeroom.yaml"),
    "arm": (iiwa_stack, "conveyor.yaml"),
}
_STOREROOM_BOXES = [2.6, 1.1, 0.4]


@click.command()
@click.argument("robot", type=click.Choice(list(ROBOTS)), default="turtlebot")
@click.option("--scenario", type=click.Path(exists=True, dir_okay=False), help="Another scenario.")
@click.option("--config", default="", help="Parameters to lay over the stock ones.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="out")
@click.option("--planner", default="", help="The planner of the first tour, such as pcg.")
def main(robot: str, scenario: str | None, config: str, out: Path, planner: str = "") -> None:
    """Run a scenario on a simulated ROBOT. Fails if a target is missed.

    "map" is the TurtleBot among walls, solid carts and a box that the map does not show.
    """
    stack, example = ROBOTS[robot]
    unmapped = {"world.boxes": _STOREROOM_BOXES} if robot == "map" and not scenario else {}
    bag = out / f"{robot}_bag"
    try:
        programs = stack(
            config=config,
            overrides={"real_time_factor": 20.0}
            | unmapped
            | ({"planner": planner} if planner else {}),
            sim=True,
            scenario=scenario or shared_file("examples", example),
            picture=str(out / f"{robot}.png"),
        )
        _discard(bag)
        programs = with_recorder(programs, str(bag))
    except (ValueError, OSError) as error:
        raise click.UsageError(str(error)) from None
    code = run(programs)
    if (bag / "metadata.yaml").exists():
        click.echo(f"saved {bag}, for: irg evaluate {bag} --html {out / robot}.html")
    sys.exit(code)


def _discard(bag: Path) -> None:
    """Remove the last demo's bag, and nothing that was put beside it."""
    if bag.is_dir():
        for name in ("metadata.yaml", f"{bag.name}.mcap"):
            (bag / name).unlink(missing_ok=True)
        bag.rmdir()


def run(programs: list[Program]) -> int:
    """The scenario runner's exit code, or 1 if another node ends first."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    environment = os.environ | processes.private_environment()
    running = [processes.start(program, env=environment) for program in programs]
    try:
        while True:
            for program, process in zip(programs, running, strict=True):
                if (code := process.poll()) is None:
                    continue
                if program.executable == RUNNER:
                    return code
                click.echo(f"error: {program.executable} ended with code {code}", err=True)
                return 1
            time.sleep(0.1)
    finally:
        processes.stop(running)


if __name__ == "__main__":
    main()
