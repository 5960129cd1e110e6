"""`irg plan`."""

from contextlib import suppress
from typing import TYPE_CHECKING

import click

from irg_planner.cli.options import check_outputs, note
from irg_planner.cli.progress import cancel_on_signal, compile_progress, search_progress

if TYPE_CHECKING:
    from irg_planner.model import Scenario, Tour

_MOST_SKIPS_SHOWN = 10
_NOTABLE_MAP = 0.1  # seconds


def _parameters(_context: object, _option: object, settings: tuple[str, ...]) -> dict[str, float]:
    parameters = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise click.BadParameter(f"{setting!r} must be NAME=NUMBER") from None
    return parameters


@click.command()
@click.argument("scenario_path", metavar="SCENARIO")
@click.option("-o", "--output", required=True, metavar="TOUR.json", help="Where to write the tour.")
@click.option(
    "--planner",
    default="auto",
    metavar="NAME",
    help="auto (the default), sweep, pcg, irg-pglns; for comparison irg-glns, pdg, memetic.",
)
@click.option("--time-limit", type=float, metavar="S", help="Seconds; 5 without --iterations.")
@click.option("--iterations", type=int, metavar="N", help="Stop after N rounds, repeatably.")
@click.option("--workers", type=int, metavar="N", help="Threads; all cores by default.")
@click.option("--seed", type=int, default=0, metavar="N", help="The random seed; 0 by default.")
@click.option("--plot", metavar="FILE", help="Also draw the tour, as `irg plot` does.")
@click.option("--warm-start", metavar="TOUR", help="An earlier tour to repair and improve.")
@click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parameters,
    help="Set a planner parameter. May be repeated.",
)
def plan(
    scenario_path: str,
    output: str,
    planner: str,
    time_limit: float | None,
    iterations: int | None,
    workers: int | None,
    seed: int,
    plot: str | None,
    warm_start: str | None,
    parameters: dict[str, float],
) -> None:
    """Plan a tour. Ctrl-C writes the best one so far."""
    from irg_planner.io import read_scenario, read_tour, write_tour
    from irg_planner.io.maps.files import files_of

    scenario = read_scenario(scenario_path)
    earlier = None if warm_start is None else read_tour(warm_start)
    check_outputs([output, plot], [scenario_path, *files_of(scenario.map)])
    if plot is not None:
        from irg_planner.evaluation.plot import check_plot_name, plot_tour

        check_plot_name(plot)

    from irg_planner.agents.registry import motion_of
    from irg_planner.evaluation.summary import cost_unit
    from irg_planner.model import InputError
    from irg_planner.planners.preparation import parts_of, prepare_parts
    from irg_planner.planners.solver import DEFAULT_TIME_LIMIT, solve

    if time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT
    motion = type(motion_of(scenario))
    # `solve` will say what the planner refuses of this very scenario.
    with suppress(InputError), compile_progress() as on_progress:
        prepare_parts(parts_of(motion, planner, first_only=True), on_progress)
    with cancel_on_signal() as cancel:
        with search_progress(time_limit, cost_unit(scenario)) as listeners:
            tour = solve(
                scenario,
                time_limit,
                planner=planner,
                iterations=iterations,
                workers=workers,
                seed=seed,
                warm_start=earlier,
                cancel=cancel,
                on_improvement=listeners.on_improvement,
                on_preparation=listeners.on_preparation,
                parameters=parameters,
                lazy=True,
            )
        write_tour(tour, output)
    if cancel.is_set():
        note("Interrupted: this is the best tour so far.")
    _summarise(scenario, tour, output)
    if plot is not None:
        plot_tour(scenario, tour, plot)


def _summarise(scenario: "Scenario", tour: "Tour", output: str) -> None:
    from irg_planner.evaluation.summary import cost_figures

    for skip in tour.skipped[:_MOST_SKIPS_SHOWN]:
        note(f"skipped {skip.target!r}: {skip.reason}")
    if len(tour.skipped) > _MOST_SKIPS_SHOWN:
        note(f"skipped {len(tour.skipped) - _MOST_SKIPS_SHOWN} more, which {output} lists")
    seconds = tour.statistics.get("map_seconds", 0.0)
    click.echo(
        f"{output}: visits {len(tour.visits)}/{len(scenario.targets)} after "
        f"{tour.statistics['seconds']:.2f} s of {tour.planner}, {cost_figures(scenario, tour)}"
        + (f"; the map took {seconds:.2f} s more" if seconds >= _NOTABLE_MAP else "")
    )
