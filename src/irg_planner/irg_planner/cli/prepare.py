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
def prepare(agents: tuple[str, ...], planners: tuple[str, ...]) -> None:
    """Compile the planners now, on all cores, so that later runs and launches start at once."""
    from irg_planner.agents.registry import MOTIONS, motion_classes
    from irg_planner.jit.cache import cache_root
    from irg_planner.planners.preparation import parts_of, prepare_parts

    motions = [motion for agent in agents or MOTIONS for motion in motion_classes(agent)]
    parts = [part for m in motions for name in planners or ["auto"] for part in parts_of(m, name)]
    with compile_progress() as on_progress:
        prepare_parts(parts, on_progress)
    click.echo(f"the compiled planners are in {cache_root()}")
