"""Settings for every test in the workspace."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

# No deadline, since a first example may wait for a kernel to compile.
settings.register_profile(
    "irg",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
# For tests that are meant to fail, where the smallest example is of no interest.
settings.register_profile("quick", settings.get_profile("irg"), phases=[Phase.generate])
settings.load_profile("irg")
# Hypothesis also draws numbers from the source of whichever modules happen to be loaded, so a
# test's examples would depend on the tests that ran before it in the same process.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

# `make test` deals whole files out to several processes, so the long ones must not come last.
# Those that wait for nodes alternate with those that compute.
SLOWEST_FILES = (
    "test_record_and_replay.py",
    "test_baselines.py",
    "test_launch.py",
    "test_mission_node.py",
    "test_docs.py",
    "test_moveit.py",
    "test_agents_end_to_end.py",
    "test_tracker_node.py",
    "test_paper_planners.py",
    "test_arm_executor.py",
    "test_sweep_agents.py",
    "test_planner_node.py",
    "test_bench.py",
    "test_released_replay.py",
    "test_live_missions.py",
    "test_page.py",
    "test_mission.py",
)


def pytest_collection_modifyitems(items):
    ranks = {name: rank for rank, name in enumerate(SLOWEST_FILES)}
    items.sort(key=lambda item: ranks.get(item.path.name, len(ranks)))


@pytest.fixture(scope="session")
def shared():
    """The folder of outside benchmarks and data sets beside the checkout."""
    folder = Path(__file__).parent.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the outside benchmarks and data sets (../shared) are not here")
    return folder


@pytest.fixture
def irg(tmp_path, monkeypatch):
    """Runs the `irg` command in this process, in an empty folder, and checks its exit code."""
    from click.testing import CliRunner

    from irg_planner.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    return run


@pytest.fixture(scope="session")
def browser():
    """Debian's Chromium without a window, driven through Selenium."""
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if program is None or driver is None:
        pytest.skip("no browser: the apt packages chromium and chromium-driver are not installed")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    offline = ("disable-background-networking", "disable-component-update", "disable-sync")
    for flag in ("headless=new", "disable-dev-shm-usage", "window-size=1400,1000", *offline):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:  # Chromium's sandbox cannot start as root, which is how CI runs.
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture
def copy_bag(tmp_path):
    """Copies a bag into a storage that embeds the definitions of `types`, or none, as Humble's.

    `written_by` are the types to write each message with. `more` are further records.
    """
    from rosbags.rosbag2 import StoragePlugin, Writer

    from irg_planner.io.bag import open_bag

    def copy(source, storage, types, written_by=None, more=()):
        folder = tmp_path / "copy"
        definition = {"typestore": types} if types else {"msgdef": "", "rihs01": "RIHS01_"}
        with open_bag(source) as bag:
            read = bag.read if written_by else bag.read_serialised
            records = [(t, bag.topics[t].type, time, each) for t, time, each in read(bag.topics)]
        with Writer(folder, version=8, storage_plugin=StoragePlugin[storage]) as writer:
            connections = {}
            for topic, kind, time, each in sorted([*records, *more], key=lambda record: record[2]):
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, **definition)
                data = written_by.serialize_cdr(each, kind) if written_by else each
                writer.write(connections[topic], time, data)
        if storage == "SQLITE3" and types is None:
            with closing(sqlite3.connect(folder / "copy.db3")) as database:
                database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
        return folder

    return copy
