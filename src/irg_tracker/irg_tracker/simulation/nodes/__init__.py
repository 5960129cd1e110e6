"""The simulators on the real robots' topics, and the node that runs a scenario on them."""
