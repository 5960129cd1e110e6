"""Keeps the robot from what its lidar sees. Arrays of points hold complex numbers."""
