"""Walls and moving bodies, for the planar agents that can get round them."""
