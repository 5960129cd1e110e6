"""Times the `irg` command: start-up, large inputs, and refusals under a 2 GB memory cap.

python benchmarks/files.py [start] [first-run] [table] [bag] [refusals]
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import click

STORED = Path(__file__).parent.parent / "src/irg_planner/test/stored"
CAP = 2 * 10**9
AGENT = '"agent": {"type": "point", "start": [0, 0], "max_speed": 1}'


def irg(*arguments: object, capped: bool = False, **variables: str) -> tuple[float, str]:
    """The wall time, and a line with it, the peak memory, the exit code and the last output."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "irg_planner", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | variables,
        preexec_fn=(lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))) if capped else None,
    )
    last = process.stdout.read().decode().strip().splitlines()[-1][:130]
    _, status, usage = os.wait4(process.pid, 0)
    seconds, code = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
    return seconds, f"{seconds:6.2f} s {usage.ru_maxrss / 1000:5.0f} MB  exit {code}  {last}"


def start() -> None:
    plan = ("plan", STORED / "scenario.yaml", "-o", "tour.json", "--iterations", 0)
    irg(*plan)
    for name, arguments in (("irg --help", ["--help"]), ("irg plan, to its exit", plan)):
        print(f"{name:28}{statistics.median(irg(*arguments)[0] for _ in range(7)):6.2f} s")


def first_run() -> None:
    plan = ("plan", STORED / "scenario.yaml", "-o", "tour.json", "--iterations", 0)
    for name in ("the first irg plan", "the second"):
        print(f"{name:28}{irg(*plan, IRG_CACHE_DIR='empty')[1]}")


def write(name: str, parts: Iterator[str] | list[str]) -> str:
    with Path(name).open("w") as file:
        file.writelines(parts)
    return name


def rows(count: int, iso: bool = False) -> Iterator[str]:
    yield "id,time,x,y\n"
    for row in range(count):
        step, walker = divmod(row, 1000)
        when = (
            f"2025-03-01T10:{step // 600:02}:{step % 600 / 10:04.1f}{walker:03}Z"
            if iso
            else step / 10
        )
        yield f"p{walker},{when},{walker * 0.37 + step * 0.011:.3f},{row % 977 * 0.013:.3f}\n"


def table() -> None:
    variants = {
        "a million rows": rows(10**6),
        "with a million ISO times": rows(10**6, iso=True),
        "with decimal commas": (r.replace(",", ";").replace(".", ",") for r in rows(10**6)),
    }
    for name, lines in variants.items():
        print(f"{name:28}{irg('import', write('table.csv', lines), '-o', 'table.json')[1]}")


def bag() -> None:
    from rosbags.rosbag2 import Reader, StoragePlugin, Writer

    from irg_planner.io.bag_types import typestore

    types, image = typestore(), os.urandom(10**6)
    for storage in StoragePlugin:
        path = Path(storage.name)
        with (
            Reader(STORED / "bag") as reader,
            Writer(path, version=9, storage_plugin=storage) as new,
        ):
            camera = new.add_connection("/camera", "sensor_msgs/msg/Image", typestore=types)
            topics = {
                old.id: new.add_connection(
                    old.topic, old.msgtype, msgdef=old.msgdef.data, rihs01=old.digest
                )
                for old in reader.connections
            }
            images = 0
            for index, (old, logged, data) in enumerate(reader.messages(), start=1):
                new.write(topics[old.id], logged, data)
                while images < 1000 * index / reader.message_count:
                    new.write(camera, logged, image)
                    images += 1
        print(f"{f'a 1 GB {storage.name} bag':28}{irg('evaluate', path, '--html', 'bag.html')[1]}")


def refusals() -> None:
    def scenario(targets: str) -> list[str]:
        return [f'{{{AGENT}, "targets": [', targets, "]}"]

    static = '{"id": 1, "track": {"positions": [[0, 0]]}}'
    aliases = [f"a{k}: &a{k} [{f'*a{k - 1}, ' * 9}]\n" for k in range(1, 12)]
    # Each is made only when its turn comes, since a child's peak memory includes this process's.
    files = {
        "large.json": lambda: (" " * 10**6 for _ in range(300)),
        "values.json": lambda: ("[[],{}," * 10**5 for _ in range(300)),
        "nested.json": lambda: ["[" * 10**6],
        "nested.yaml": lambda: ["[" * 10**6],
        "aliases.yaml": lambda: ["a0: &a0 [1]\n", *aliases],
        "values.yaml": lambda: ("- 1\n" * 10**5 for _ in range(500)),
        "targets.json": lambda: scenario(",".join([static] * 100_001)),
        "samples.json": lambda: scenario(static.replace("[0, 0]", "[0,0]," * 5_000_000 + "[0,0]")),
        "rows.csv": lambda: rows(5_000_001),
    }
    for name, parts in files.items():
        command = "import" if name.endswith(".csv") else "plan"
        print(f"{name:28}{irg(command, write(name, parts()), '-o', 'out.json', capped=True)[1]}")
        Path(name).unlink()
    # Any few of these can be met, so nothing proves that all of them cannot.
    far = (
        f'{{"id": {k}, "window": [0, 500], "track": {{"positions": [[{k % 50}, {k // 50}]]}}}}'
        for k in range(2000)
    )
    hopeless = ("plan", write("hopeless.json", scenario(",".join(far))), "-o", "out.json")
    print(f"{'hopeless, for 10 s':28}{irg(*hopeless, '--time-limit', 10, capped=True)[1]}")


PARTS = {"start": start, "first-run": first_run, "table": table, "bag": bag, "refusals": refusals}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in parts or PARTS:
            PARTS[part]()


if __name__ == "__main__":
    main()
