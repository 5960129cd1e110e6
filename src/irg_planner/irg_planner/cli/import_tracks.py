"""`irg import`."""

from typing import TYPE_CHECKING, Any

import click

from irg_planner.cli.options import check_outputs, note

if TYPE_CHECKING:
    from irg_planner.model import Agent

_SCENARIO_FIELDS = "allow_skips return_to_start return_by end objective"


def _numbers(_context: object, _option: object, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} must be numbers between commas, as in 8,3.5") from None


def _columns(_context: object, _option: object, choices: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in choice for choice in choices):
        raise click.BadParameter("it must be ROLE=COLUMN, as in x=East or time=2")
    return dict(choice.split("=", 1) for choice in choices)


def _windows(_context: object, _option: object, texts: tuple[str, ...]) -> object:
    from irg_planner.io.importing.windows import parse_windows

    try:
        return [window for text in texts for window in parse_windows(text)] or None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command("import")
@click.argument("tracks_path", metavar="TRACKS")
@click.option("-o", "--output", required=True, metavar="SCENARIO", help="A .json or .yaml file.")
@click.option("--agent", metavar="TYPE", help="point (the default), diff_drive, dubins or arm.")
@click.option("--agent-from", metavar="SCENARIO", help="Copy a scenario's agent; options amend it.")
@click.option("--start", callback=_numbers, metavar="X,Y,...", help="The agent at time 0.")
@click.option("--max-speed", type=float, metavar="M/S", help="Point, diff_drive: the speed limit.")
@click.option("--rotation-time", type=float, metavar="S", help="Point: the turn before each leg.")
@click.option("--speeds", callback=_numbers, metavar="M/S,...", help="Dubins: the allowed speeds.")
@click.option("--max-turn-rate", type=float, metavar="RAD/S", help="Dubins, diff_drive: its limit.")
@click.option("--max-acceleration", type=float, metavar="M/S²", help="diff_drive: of each wheel.")
@click.option("--wheel-separation", type=float, metavar="M", help="diff_drive: between its wheels.")
@click.option("--model", metavar="NAME", help="Arm: iiwa7 or iiwa14.")
@click.option("--max-joint-speeds", callback=_numbers, metavar="RAD/S,...", help="Arm: 7 limits.")
@click.option("--radius", default=0.0, metavar="M", help="For targets that have none of their own.")
@click.option("--dwell", default=0.0, metavar="S", help="Likewise: how long the agent stays.")
@click.option("--prize", default=1.0, metavar="N", help="Likewise: what a visit is worth.")
@click.option("--keep-clear", default=0.0, metavar="M", help="Likewise: how far the agent keeps.")
@click.option(
    "--windows",
    multiple=True,
    callback=_windows,
    metavar="S-S,...",
    help="Likewise: when a visit may begin, as in 0-10,20-30.",
)
@click.option("--interpolation", type=click.Choice(["linear", "cubic"]), default="linear")
@click.option(
    "--allow-skips/--no-allow-skips",
    default=True,
    help="Allowed by default, since one agent can seldom meet all that was recorded.",
)
@click.option("--return-to-start", is_flag=True, help="Close the tour.")
@click.option("--end", callback=_numbers, metavar="X,Y,...", help="Where the tour finishes.")
@click.option("--return-by", type=float, metavar="S", help="The latest arrival there, or back.")
@click.option(
    "--objective",
    type=click.Choice(["length", "time"]),
    default="length",
    help="The shortest tour (the default), or the earliest finish.",
)
@click.option("--map", metavar="FILE", help="A map_server YAML file, in the tracks' frame.")
@click.option("--map-topic", metavar="NAME", help="Bag: take the last map of these grids or tours.")
@click.option("--clearance", type=float, metavar="M", help="From the map's walls; 0.3 by default.")
@click.option("--allow-unknown", is_flag=True, help="Plan through the map's unknown space.")
@click.option("--time-zero", metavar="TIME", help="The recording's time at which the agent starts.")
@click.option("--origin", callback=_numbers, metavar="LAT,LON", help="The place of 0,0 on Earth.")
@click.option("--up", type=click.Choice(["z", "y", "x", "-z", "-y"]), help="The recording's up.")
@click.option("--trust", is_flag=True, help="Go on where the tracks look wrong, with a note.")
@click.option("--topic", "topics", multiple=True, metavar="NAME", help="Bag: a topic; * matches.")
@click.option(
    "--frame", "frames", multiple=True, metavar="NAME", help="Bag: a TF frame; * matches."
)
@click.option("--fixed-frame", metavar="NAME", help="Bag: the frame of the scenario.")
@click.option("--log-times", is_flag=True, help="Bag: use the recorder's times, not the stamps.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=_columns,
    metavar="ROLE=COLUMN",
    help="Table: pick a column by name or number, as in x=East, or none.",
)
@click.option("--ignore", multiple=True, metavar="COLUMN", help="Table: leave it out; * matches.")
@click.option(
    "--header-row", type=click.IntRange(0), metavar="N", help="Table: the line of names; 0: none."
)
@click.option("--sheet", metavar="NAME", help="Table: the sheet of a workbook.")
@click.option(
    "--time-unit",
    type=click.Choice(["s", "ms", "us", "ns", "min", "h", "d", "hhmmss"]),
    help="Table: what its times count.",
)
@click.option("--frame-rate", type=float, metavar="HZ", help="Table: its times count frames.")
@click.option(
    "--length-unit",
    type=click.Choice(["m", "mm", "cm", "km", "ft", "in", "deg"]),
    help="Table: of x, y and z; deg means longitude and latitude.",
)
@click.option("--drop-bad-rows", is_flag=True, help="Table: leave out and count unusable rows.")
@click.option("--encoding", metavar="NAME", help="Table: its code page, such as cp1252.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Table: its decimal mark.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Table: day or month first.")
def import_tracks(
    tracks_path: str,
    output: str,
    agent: str | None,
    agent_from: str | None,
    origin: list[float] | None,
    **options: Any,
) -> None:
    """Turn a table or a bag of tracks into a scenario."""
    from irg_planner.io import write_scenario
    from irg_planner.io.importing.request import Request
    from irg_planner.io.importing.scenario import import_scenario
    from irg_planner.io.importing.summary import summarise
    from irg_planner.model.agent_kinds import AGENTS, fields_of
    from irg_planner.model.validation import vector

    keys = {name: options.pop(name) for name in _SCENARIO_FIELDS.split()}
    names = {field.name for kind in AGENTS.values() for field in fields_of(kind)}
    fields = {name: options.pop(name) for name in list(options) if name in names}
    given = {name: value for name, value in fields.items() if value is not None}
    request = Request(origin=None if origin is None else vector("--origin", origin, 2), **options)
    chosen = _agent(agent, agent_from, given, request.notes)
    check_outputs([output], [tracks_path])
    scenario = import_scenario(tracks_path, chosen, request, **keys)
    write_scenario(scenario, output)
    for line in summarise(scenario.targets, request):
        note(line)
    for remark in request.notes:
        note(f"note: {remark}")
    samples = sum(len(target.track.positions) for target in scenario.targets)
    skips = ", skips allowed" if scenario.allow_skips else ""
    click.echo(f"{output}: targets {len(scenario.targets):,}, samples {samples:,}{skips}")


def _agent(
    kind: str | None, source: str | None, given: dict[str, Any], notes: list[str]
) -> "Agent":
    from irg_planner.io import read_scenario
    from irg_planner.io.agent_section import agent_from_dict, agent_to_dict
    from irg_planner.io.messages import naming
    from irg_planner.model.agent_kinds import AGENTS, traits_of

    if kind not in (None, *AGENTS):
        raise click.BadParameter(
            f"{kind!r} is not one of {', '.join(AGENTS)}", None, None, "--agent"
        )
    if source is None:
        fields = {"type": kind or "point", **traits_of(AGENTS[kind or "point"]).usual}
        if assumed := [name for name in fields if name not in ("type", *given)]:
            listing = ", ".join(f"{name} {fields[name]}" for name in assumed)
            notes.append(f"the agent has the default {listing}")
    else:
        fields = agent_to_dict(read_scenario(source).agent)
        if kind not in (None, fields["type"]):
            raise click.UsageError(f"--agent is {kind}, but {source} has a {fields['type']} agent")
    with naming(f"the options for a {fields['type']} agent"):
        return agent_from_dict({**fields, **given})
