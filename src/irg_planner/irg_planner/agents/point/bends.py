"""What a bend in a leg costs the point agent."""

BEND_SHARE = 0.5
"""Of its rotation_time, which allows for a half turn. A way round a corner needs a quarter."""
