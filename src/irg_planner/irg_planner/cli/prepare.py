"""`irg prepare`."""

import click

from irg_planner.cli.progress import compile_progress


@click.command()
@click.option(
    "--agent", "agents", multiple=True, metavar="TYPE", help="All by default. May be repeated."
)
@click.option(
    "--planner", "planners", multiple=True, metavar="NAME", help="auto by default. May be repeated."
)
@click.option(
    "--scenario",
    "scenarios",
    multiple=True,
    metavar="FILE",
    help="In place of all agents, only what this file needs. May be repeated.",
)
def prepare(
    agents: tuple[str, ...], planners: tuple[str, ...], scenarios: tuple[str, ...] = ()
) -> None:
    """Compile the planners now, on all cores, so that later runs and launches start at once."""
    from irg_planner.agents.registry import MOTIONS, motion_class, motion_classes
    from irg_planner.io import read_scenario
    from irg_planner.jit.cache import cache_root
    from irg_planner.planners.preparation import parts_of, prepare_parts

    motions = [
        motion_class(scenario.agent, scenario.obstacle_key is not None)
        for scenario in map(read_scenario, scenarios)
    ]
    for agent in agents if agents or scenarios else MOTIONS:
        motions += motion_classes(agent)
    parts = [
        part
        for motion in dict.fromkeys(motions)
        for name in planners or ["auto"]
        for part in parts_of(motion, name)
    ]
    with compile_progress() as on_progress:
        prepare_parts(parts, on_progress)
    click.echo(f"the compiled planners are in {cache_root()}")
