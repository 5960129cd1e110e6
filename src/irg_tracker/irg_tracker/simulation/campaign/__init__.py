"""Seeded runs with things going wrong, each judged from ground truth. See docs/faults.md."""

from irg_tracker.simulation.campaign.rules import Finding, Report
from irg_tracker.simulation.campaign.trial import ROBOTS, run_trial

__all__ = ["ROBOTS", "Finding", "Report", "run_trial"]
