"""Turns noisy sightings, with or without ids, into objects whose motion can be predicted."""

from irg_planner.tracking.filter import Estimate
from irg_planner.tracking.sighting import Sighting
from irg_planner.tracking.tracker import Fix, MultiTracker, TrackedObject

__all__ = ["Estimate", "Fix", "MultiTracker", "Sighting", "TrackedObject"]
