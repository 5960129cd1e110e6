"""`irg generate`."""

import click


@click.command()
@click.argument("family")
@click.option("-o", "--output", required=True, metavar="FILE", help="The scenario, JSON or YAML.")
@click.option("-n", "--targets", type=int, help="How many.  [default: by family]")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--radius", type=float, help="In metres.  [default: by family]")
@click.option("--min-speed", type=float, help="The Dubins car's lowest, in m/s.  [default: 2]")
@click.option("--joint-speed", type=float, help="The arm's limit, in rad/s.  [default: 5]")
def generate(
    family: str,
    output: str,
    targets: int | None,
    seed: int,
    radius: float | None,
    min_speed: float | None,
    joint_speed: float | None,
) -> None:
    """Write a random scenario.

    FAMILY is one of the paper's, which are known to have a tour: ce (close enough), linear,
    turtlebot, dubins or arm. Or it is roam, wide, flood, hall, crowd or bins.
    """
    from irg_planner.evaluation import generator
    from irg_planner.io import write_scenario

    scenario = generator.generate(
        family, targets, seed, radius=radius, min_speed=min_speed, joint_speed=joint_speed
    )
    write_scenario(scenario, output)
    click.echo(f"wrote {len(scenario.targets)} targets to {output}")
