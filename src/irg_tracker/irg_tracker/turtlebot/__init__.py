"""The TurtleBot 4: its controllers and its safety checks. No ROS."""
