"""What the robot itself concluded about each target."""

from irg_planner.evaluation.runs.episodes import Episode
from irg_planner.evaluation.scene import Claim
from irg_planner.io.ros_messages import point_from_message, seconds_since

# irg_msgs/TargetOutcome
_STATUS_NAMES = ("pending", "hit", "missed", "skipped", "withdrawn", "unconfirmed")


def claims_of(episode: Episode) -> dict[str, Claim]:
    """By target. There are none if the recording stops before the run's report."""
    return {
        outcome.target_id: Claim(
            _STATUS_NAMES[outcome.status],
            seconds_since(episode.epoch, outcome.stamp),
            point_from_message(outcome.position),
        )
        for outcome in (episode.ending.report.outcomes if episode.ending else ())
        if outcome.status < len(_STATUS_NAMES)
    }
