"""`irg check`."""

import dataclasses

import click


@click.command()
@click.argument("scenario_path", metavar="SCENARIO")
@click.argument("tour_path", metavar="TOUR")
def check(scenario_path: str, tour_path: str) -> None:
    """Check that a tour meets every constraint of its scenario."""
    from irg_planner import InvalidTour, check_tour
    from irg_planner.evaluation.summary import cost_figures
    from irg_planner.io import read_scenario, read_tour

    scenario, tour = read_scenario(scenario_path), read_tour(tour_path)
    try:
        tour = dataclasses.replace(tour, cost=check_tour(scenario, tour))
    except InvalidTour as error:
        raise InvalidTour(f"{tour_path} is not valid: {error}") from None
    visits = f"{len(tour.visits)}/{len(scenario.targets)}"
    click.echo(f"valid: visits {visits}, {cost_figures(scenario, tour)}")
