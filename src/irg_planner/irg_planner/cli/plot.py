"""`irg plot`."""

from pathlib import Path

import click

from irg_planner.cli.options import check_outputs, note


@click.command()
@click.argument("scenario_path", metavar="SCENARIO")
@click.argument("tour_path", metavar="TOUR")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A .html page (TOUR.html by default), a .gif, or a .png, .svg, .pdf or .jpg picture.",
)
def plot(scenario_path: str, tour_path: str, output: str | None) -> None:
    """Draw a tour as a picture, an animation or a page."""
    from irg_planner import InvalidTour, check_tour
    from irg_planner.evaluation.plot import check_plot_name, plot_tour
    from irg_planner.io import read_scenario, read_tour
    from irg_planner.io.maps.files import files_of

    scenario, tour = read_scenario(scenario_path), read_tour(tour_path)
    output = output or str(Path(tour_path).with_suffix(".html"))
    check_plot_name(output)
    check_outputs([output], [scenario_path, tour_path, *files_of(scenario.map)])
    try:
        check_tour(scenario, tour)
    except InvalidTour as error:
        note(f"warning: {tour_path} is not valid: {error}")
    plot_tour(scenario, tour, output)
    click.echo(output)
