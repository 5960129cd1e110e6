"""The `irg` command. Subcommands import the solver when they run, so that `--help` is instant."""

import io
import sys
import warnings
from typing import Any

import click

from irg_planner import __version__
from irg_planner.cli.bench import bench
from irg_planner.cli.check import check
from irg_planner.cli.evaluate import evaluate
from irg_planner.cli.example import example
from irg_planner.cli.generate import generate
from irg_planner.cli.gtsp import gtsp
from irg_planner.cli.import_tracks import import_tracks
from irg_planner.cli.plan import plan
from irg_planner.cli.plot import plot
from irg_planner.cli.prepare import prepare

CHECK_FAILED, BAD_INPUT, NO_TOUR, INTERRUPTED = 1, 2, 3, 130


class _Commands(click.Group):
    """Turns the library's errors into a message and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            message, code = "interrupted", INTERRUPTED
        except MemoryError:
            message, code = "the input needs more memory than there is", BAD_INPUT
        except Exception as error:
            from irg_planner.model import InvalidTour, IrgError, NoTourFound

            if not isinstance(error, IrgError):
                raise
            codes = {InvalidTour: CHECK_FAILED, NoTourFound: NO_TOUR}
            message, code = str(error), codes.get(type(error), BAD_INPUT)
        click.echo(f"irg: {message}", err=True)
        ctx.exit(code)


def _show_warning(message: Warning | str, *_place: Any) -> None:
    click.echo(f"irg: warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="irg")
def main() -> None:
    """Plan tours that intercept moving targets within time windows.

    Exit codes: 0 done, 1 a check failed, 2 bad input, 3 no tour found.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # An id may be beyond the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning  # type: ignore[assignment]


main.add_command(bench)
main.add_command(check)
main.add_command(evaluate)
main.add_command(example)
main.add_command(generate)
main.add_command(gtsp)
main.add_command(import_tracks)
main.add_command(plan)
main.add_command(plot)
main.add_command(prepare)
