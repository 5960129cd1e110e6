import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from irg_planner.evaluation.judge import judge
from irg_planner.evaluation.planned import planned_path
from irg_planner.io import read_scenario, read_tour
from irg_planner.planners import preparation

QUICK = ("--iterations", 2, "--workers", 1)


@pytest.fixture(autouse=True)
def example(irg):
    Path("s.yaml").write_text(irg("example"))


def test_a_planned_tour_passes_its_check_and_is_drawn(irg):
    assert "visits 4/4" in irg("plan", "s.yaml", "-o", "out/t.json", "--plot", "t.png", *QUICK)
    assert irg("check", "s.yaml", "out/t.json").startswith("valid")
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


def test_a_job_is_planned_and_checked_with_its_figures_and_its_own_motion_is_a_hit(irg):
    path = Path(__file__).parents[3] / "examples" / "inspection.yaml"
    planned = irg("plan", path, "-o", "t.json", "--iterations", 10, "--plot", "t.svg")
    scenario, tour = read_scenario(path), read_tour("t.json")
    figures = f"length {tour.length:.2f} m, finish {tour.finish:.2f} s, prize 14 of 15"
    for output in (planned, irg("check", path, "t.json")):
        assert output.endswith(f", {figures}, cost {tour.finish:.6f}\n")
    verdict = judge(scenario, *planned_path(scenario, tour), tour)
    found = verdict.prize, verdict.executed_length, verdict.finish, verdict.end_error
    assert found == pytest.approx((14, tour.length, tour.finish, 0), abs=1e-4)


def test_a_tampered_tour_fails_its_check(irg):
    irg("plan", "s.yaml", "-o", "t.json", *QUICK)
    tour = json.loads(Path("t.json").read_text())
    tour["visits"][0]["configuration"][1] += 5
    Path("t.json").write_text(json.dumps(tour))
    assert repr(tour["visits"][0]["target"]) in irg("check", "s.yaml", "t.json", code=1)
    assert "warning" in irg("plot", "s.yaml", "t.json", "-o", "t.svg")


def test_a_warm_start_is_never_made_worse(irg):
    irg("plan", "s.yaml", "-o", "t.json", "--iterations", 10)
    before = read_tour("t.json").cost
    irg("plan", "s.yaml", "-o", "t.json", "--warm-start", "t.json", "--seed", 5, *QUICK)
    assert read_tour("t.json").cost <= before + 1e-6


def test_an_impossible_target_is_named_and_nothing_is_written(irg):
    Path("s.yaml").write_text(irg("example").replace("[45, 70]", "[30, 30]").replace("-2.0", "-90"))
    assert "'tug'" in irg("plan", "s.yaml", "-o", "t.json", code=3)
    assert not Path("t.json").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.yaml -o t.json", "absent.yaml: no such file"),
        ("s.yaml -o s.yaml", "it is also an input"),
        ("s.yaml -o s.yaml/t.json --time-limit 1000", "cannot write s.yaml/t.json"),
        ("s.yaml -o t.json --plot t.doc --time-limit 1000", "must end in"),
        ("s.yaml -o t.json --planner best", "planner must be one of"),
        ("s.yaml -o t.json --time-limit nan", "time_limit must be finite"),
        ("s.yaml -o t.json --set beam", "must be NAME=NUMBER"),
        ("s.yaml -o t.json --set colour=1", "no parameter 'colour'"),
    ],
)
def test_bad_arguments_are_refused_before_planning(irg, arguments, message):
    assert message in irg("plan", *arguments.split(), code=2)


def test_help_loads_nothing_heavy():
    code = "import sys, irg_planner.cli.main; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_tour(irg):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "irg_planner", "plan", "s.yaml", "-o", "t.json"]
    with subprocess.Popen(
        [*command, "--time-limit", "600", "--workers", "1"],
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best cost" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=120) == 0
    os.close(screen)
    assert irg("check", "s.yaml", "t.json").startswith("valid")


def test_text_beyond_the_terminals_code_page_is_escaped():
    command = [sys.executable, "-m", "irg_planner", "generate", "linear", "-o", "\u8eca.json"]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert printed.endswith(rb"to \u8eca.json" + b"\n")


def test_prepare_takes_only_the_agents_that_are_named_or_in_a_scenario(irg, monkeypatch):
    def motions(*options):
        parts = []
        monkeypatch.setattr(preparation, "prepare_parts", lambda given, _: parts.extend(given))
        irg("prepare", *options)
        return {part.motion.__name__ for part in parts}

    assert motions("--scenario", "s.yaml") == {"PointMotion"}
    assert motions("--scenario", "s.yaml", "--agent", "arm") == {"PointMotion", "ArmMotion"}
    assert motions() > motions("--agent", "point") > {"PointMotion"}
    assert "absent.yaml" in irg("prepare", "--scenario", "absent.yaml", code=2)
