"""What several subcommands do with their arguments."""

from pathlib import Path

import click


def check_outputs(outputs: list[str | None], inputs: list[str]) -> None:
    """Refuse, before any work, to write where it would fail or would replace another file."""
    from irg_planner.io.atomic import check_writable
    from irg_planner.model import InputError

    taken = dict.fromkeys((Path(path).resolve() for path in inputs), "an input")
    for path in outputs:
        if path is None:
            continue
        check_writable(path)
        place = Path(path).resolve()
        if place in taken and not place.is_char_device():
            raise InputError(f"cannot write {path}: it is also {taken[place]} of this command")
        taken[place] = "another output"


def note(message: str) -> None:
    """Say something that is no part of the command's result."""
    click.echo(message, err=True)


def say_compiling() -> None:
    note("Compiling the planner. This can take a minute for each agent, and happens only once.")
