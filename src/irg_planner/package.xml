<?xml version="1.0"?>
<package format="3">
  <name>irg_planner</name>
  <version>0.1.0</version>
  <description>Plans tours that intercept moving targets within time windows: the solver, the irg command and the planner node.</description>
  <maintainer email="maintainers@users.noreply.irg.example">Irg maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- numba, pydantic 2, rosbags, gpxpy, openpyxl and shapely 2 come from pip: see setup.py. -->
  <exec_depend>python3-click</exec_depend>
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <exec_depend>action_msgs</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>irg_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
