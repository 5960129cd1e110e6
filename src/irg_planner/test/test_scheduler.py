"""How the default planner shares its time, on a clock that the methods themselves advance."""

from types import SimpleNamespace

import pytest

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.parameters import Parameters
from irg_planner.planners.sweep.scheduler import Scheduler


def play(seconds, **gains):
    """Each method gains by its function of the time. Returns every round's method and length."""
    run = SimpleNamespace(
        elapsed=0.0, time_limit=seconds, max_iterations=None, workers=2, statistics={}
    )
    search = SimpleNamespace(run=run, parameters=Parameters(), is_incomplete=False, best=0.0)
    search.gain, rounds = lambda before, after: after - before, []

    class Worker(Method):
        most_effort = 1e6

        def run_round(self):
            length = 0.003 * self.effort
            search.best += gains[self.name](run.elapsed) * length
            run.elapsed += length
            rounds.append((self.name, length))

    scheduler = Scheduler(search, [type(name, (Worker,), {"name": name}) for name in gains])
    while run.elapsed < seconds:
        scheduler.run_round()
    return rounds


def share(rounds, name):
    return sum(length for each, length in rounds if each == name) / sum(r[1] for r in rounds)


@pytest.mark.parametrize("winner", ["a", "b", "c"])
def test_the_method_that_gains_gets_most_of_the_time_and_none_is_starved(winner):
    rounds = play(3.0, **{name: lambda _, wins=name == winner: float(wins) for name in "abc"})
    assert share(rounds, winner) > 0.75
    assert min(share(rounds, name) for name in "abc") > 0.01


def test_a_method_that_has_stopped_gaining_gives_way():
    rounds = play(3.0, early=lambda time: 100.0 * (time < 0.05), late=lambda _: 0.01)
    assert share(rounds, "late") > 0.5


@pytest.mark.parametrize("seconds", [0.3, 1.0, 30.0])
def test_rounds_grow_with_the_time_limit_and_end_by_it(seconds):
    lengths = [length for _, length in play(seconds, only=lambda _: 1.0)]
    assert max(lengths) > seconds / 4
    assert sum(lengths) < seconds + 0.01
