"""Switches a tool on for each visit: a gripper, a camera, or anything behind a SetBool service.

Start the stack first:  ros2 launch irg_bringup turtlebot_ce.launch.py sim:=true
If the tool takes time to respond, set the parameter visit_lead_time to that time.
"""

from irg_msgs.msg import TargetOutcome, VisitEvent
from std_srvs.srv import SetBool

from irg_planner import Target, Track
from irg_planner.ros.client import Client

# The robot stays inside each disc for its dwell, and drives along with the cart if it must.
targets = [
    Target("cart", Track([[1.0, 0.0], [1.0, 3.0]], times=[5, 35]), radius=0.51, dwell=3.0),
    Target("shelf", Track([[0.0, 1.0]]), radius=0.4, dwell=1.0),
]

with Client() as robot:
    tool = robot.node.create_client(SetBool, "tool/enable")

    def act(event: VisitEvent) -> None:
        is_on = event.kind == VisitEvent.BEGINS  # ENDS and CALLED_OFF both switch it off.
        print(event.target_id, "tool on" if is_on else "tool off")
        if tool.service_is_ready():
            tool.call_async(SetBool.Request(data=is_on))  # Waiting here would hold up later events.

    robot.on_visit(act)
    for outcome in robot.run_mission(targets, time_limit=0.5).wait().outcomes:
        print(outcome.target_id, "hit" if outcome.status == TargetOutcome.HIT else outcome.reason)
