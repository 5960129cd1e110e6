"""`cmd_vel`, whose type depends on the ROS distribution."""

import os
from dataclasses import dataclass

from geometry_msgs.msg import Twist, TwistStamped

from irg_planner.ros.settings import setting


@dataclass(frozen=True)
class VelocitySettings:
    cmd_vel_type: str = setting(
        "auto",
        "auto is Twist on Humble and Iron, and TwistStamped later.",
        choices=("auto", "Twist", "TwistStamped"),
    )
    cmd_vel_topic: str = setting("cmd_vel", "Where the commands go.")

    @property
    def message_type(self) -> type:
        name = self.cmd_vel_type
        if name == "auto" and os.environ.get("ROS_DISTRO") in ("humble", "iron"):
            name = "Twist"
        return Twist if name == "Twist" else TwistStamped
