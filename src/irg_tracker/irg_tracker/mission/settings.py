"""The mission's parameters."""

from dataclasses import dataclass

from irg_planner.ros.settings import setting
from irg_planner.ros.shrink import Shrink


@dataclass(frozen=True)
class ReplanSettings:
    enabled: bool = setting(True, "Whether to replan at all.")
    time_limit: float = setting(0.2, "The planning time of each replan (s).", 0.01, 60)
    interval: float = setting(0.3, "The least time from one plan to the next (s).", 0, 600)
    threshold: float = setting(0.02, "How far a visit may fall outside its disc (m).", 0, 100)
    max_delay: float = setting(0.5, "How late the robot may be for a visit (s).", 0, 600)
    commit_time: float = setting(6.0, "A sound visit that is due this soon is kept (s).", 0, 600)
    margin_rate: float = setting(0.02, "A live target's margin per second ahead (m/s).", 0, 100)
    attempts: int = setting(3, "How many tours in a row may be refused or not found.", 1, 100)
    wait_in_traffic: bool = setting(True, "While lingering, go where targets have been passing.")
    map_time: float = setting(
        1.0, "Added to a plan on a changed map, or to a second try (s).", 0, 600
    )


@dataclass(frozen=True)
class ObservationSettings:
    radius: float = setting(0.51, "The radius of a target that states none (m).", 0, 1000)
    history: float = setting(8.0, "The time over which a target's noise is learnt (s).", 0.01, 600)
    horizon: float = setting(30.0, "How far ahead a target with no window is met (s).", 0.1, 3600)
    timeout: float = setting(5.0, "A target that is unseen this long is withdrawn (s).", 0.1, 3600)
    memory: float = setting(20.0, "How long an unseen target is waited for (s).", 0, 3600)
    noise: float = setting(0.0, "The noise of a sighting that states none (m). 0: learn it.", 0, 10)
    max_spread: float = setting(0.5, "Plans use a prediction until this unsure (m).", 0.001, 1000)
    evidence_time: float = setting(0.5, "A hit needs a sighting this near in time (s).", 0, 3600)
    latency: float = setting(0.5, "A sighting that comes later may be misdated (s).", 0, 3600)
    trust_ids: bool = setting(False, "Whether an id always means the same object, and no other.")
    frames: tuple[str, ...] = setting(("",), "TF frames that are targets. * matches any text.")
    keep_clear: float = setting(0.0, "That of a target whose sightings state none (m).", 0, 1000)


@dataclass(frozen=True)
class MissionSettings:
    frame_id: str = setting("", "The frame that targets are put in. Empty: any.")
    time_limit: float = setting(1.0, "The default planning time (s).", 0.001, 86_400)
    start_delay: float = setting(0.5, "From the end of planning to the tour's start (s).", 0, 3600)
    heartbeat_timeout: float = setting(2.0, "When a silent node stops the robot (s).", 0.5, 3600)
    startup_timeout: float = setting(120.0, "How long a goal waits for other nodes (s).", 0, 3600)
    targets_timeout: float = setting(5.0, "How long a live goal waits for targets (s).", 0, 3600)
    shrink: Shrink = Shrink()
    replan: ReplanSettings = ReplanSettings()
    observation: ObservationSettings = ObservationSettings()
    recovery_timeout: float = setting(
        10.0, "How long a sensor or a node is waited for (s).", 0, 3600
    )
