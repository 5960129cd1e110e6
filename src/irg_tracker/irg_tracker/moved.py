"""Where released modules and names are now."""

MOVED_MODULES = {
    "arm.simulated": "simulation.arm",
    "nodes.replayer": "replay.replayer",
    "nodes.scenario_runner": "simulation.nodes.scenario_runner",
    "nodes.simulated_arm": "simulation.nodes.arm",
    "nodes.simulated_base": "simulation.nodes.base",
    "nodes.simulation": "simulation.nodes.clock",
    "parameters": "simulation.parameters",
    "processes": "launching.processes",
    "recorded_run": "replay.recorded_run",
    "rehearsal": "simulation.mission",
    "scoring": "simulation.scoring",
    "stack": "launching.stack",
    "turtlebot.base": "simulation.base",
    "turtlebot.simulation": "simulation.tour",
}
RENAMED = {"irg_tracker.simulation.mission": {"Rehearsal": "SimulatedMission"}}
