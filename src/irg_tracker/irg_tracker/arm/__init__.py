"""Following tours with the arm. Nothing here imports ROS."""
