"""Dates and checks sightings, and hands them to the filter. It knows nothing of ROS."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

from irg_planner.model import InputError
from irg_planner.tracking import Sighting
from irg_tracker.mission.forecast import Forecast, Predictor
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.sensing import CLOCK_SLACK, Feed

_MOST_AHEAD = 1.0  # seconds by which a clock that is not known may be ahead
_MOST_SOURCES = 1000


class SightingIntake:
    """`complain` is told of each sighting that is left out. Windows are on our clock already."""

    def __init__(self, settings: MissionSettings, spatial: bool) -> None:
        self.robot_offset = 0.0
        """What must be added to a time on the robot's clock to have ours."""
        self._settings, self._spatial = settings.observation, spatial
        self._predictor = Predictor(settings)
        self._feeds: dict[Hashable, Feed] = defaultdict(Feed)

    def dated(self, source: Hashable, sightings: list[Sighting], arrival: float) -> list[Sighting]:
        """The sightings of one stamp, on our clock. Raises `InputError` if that cannot be done."""
        if len(self._feeds) > _MOST_SOURCES:
            self._feeds.clear()
        stamp, feed, own = sightings[0].time, self._feeds[source], self._settings
        feed.take(stamp, arrival)
        clocks = 0.0, self.robot_offset
        if delays := feed.delays(clocks, own.timeout):
            # Where the stamps fit either clock, they may be from the other.
            offset = min(clocks, key=lambda each: abs(feed.transit - each - delays[0]))
            doubt = delays[-1] - delays[0]
        else:
            offset, doubt = feed.transit if -_MOST_AHEAD <= feed.transit < 0 else 0.0, own.latency
        age = arrival - stamp - offset
        if not -_MOST_AHEAD <= age <= own.timeout:
            raise InputError(f"header.stamp is {stamp - arrival:+,.1f} s from this node's clock")
        if age < -CLOCK_SLACK:
            offset, doubt = offset + age, own.latency
        if (oldest := age + feed.hidden) > own.latency:  # It is late, or else its clock is behind.
            doubt = max(doubt, oldest)
        if not (offset or doubt):
            return sightings
        return [replace(seen, time=stamp + offset, time_doubt=doubt) for seen in sightings]

    def usable(
        self, sightings: list[Sighting], complain: Callable[[InputError], None]
    ) -> list[Sighting]:
        """Those that a filter can take."""
        found = []
        for seen in sightings:
            try:
                seen.check()
                found.append(seen)
            except InputError as error:
                complain(error)
        return found

    def see(self, sightings: list[Sighting]) -> list[tuple[str, Sighting]]:
        """Filter dated, usable sightings in the mission's frame. Returns them with their names."""
        if not self._spatial:
            sightings = [seen.on_the_floor() for seen in sightings]
        elif any(seen.orientation is None for seen in sightings):
            raise InputError("the arm needs an orientation with each sighting")
        return list(zip(self._predictor.see_all(sightings), sightings, strict=True))

    def forecasts(self, now: float, complain: Callable[[InputError], None]) -> dict[str, Forecast]:
        """Of every target that is in view, or has been lately."""
        self._predictor.forget_unseen(now)
        predicted = {}
        for name in self._predictor.targets():
            try:
                predicted[name] = self._predictor.forecast(name)
            except InputError as error:
                complain(error)
        return predicted
