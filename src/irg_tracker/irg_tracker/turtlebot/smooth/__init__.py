"""Follows the timed trajectories of the `diff_drive` agent."""
