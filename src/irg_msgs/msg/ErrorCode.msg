# The values of every error_code field. A number never changes its meaning.

uint16 NONE=0

# Any action
uint16 INVALID_GOAL=100    # The message names the field and the target.
uint16 WRONG_FRAME=101     # The goal's frame cannot be turned into the node's.
uint16 CANCELED=102
uint16 PREEMPTED=103       # A newer goal took over.
uint16 SHUTDOWN=104        # The node got SIGINT or SIGTERM.
uint16 INTERNAL_ERROR=105  # An unexpected exception. The node's log has the traceback.
uint16 BUSY=106            # Too many goals are waiting.

# Planning
uint16 INFEASIBLE=200      # It is proven that no tour exists.
uint16 NO_TOUR_FOUND=201   # The search ran out of time, which proves nothing.

# Following
uint16 NOT_READY=300          # Nothing listens for commands, no state has arrived, or docked.
uint16 UNREACHABLE_TOUR=301   # The robot cannot meet the tour from where it is, within its limits.
uint16 STALE_STATE=302        # The pose or the joint states stopped arriving.
uint16 NO_PROGRESS=303        # The robot does not move as commanded.
uint16 HAZARD=304             # A bump, cliff, wheel drop or stall.
uint16 EMERGENCY_STOP=305
uint16 COLLISION=306          # The arm's path collides with the planning scene.
uint16 CONTROLLER_FAILED=307  # MoveIt or the trajectory controller refused or gave up.
uint16 CLIENT_LOST=308        # The heartbeat of a supervised goal stopped.
uint16 BLOCKED=309            # Something in the robot's way did not move.

# Missions
uint16 PLANNER_LOST=400   # The planner node is absent or stopped answering.
uint16 FOLLOWER_LOST=401  # The same for the node that follows tours.
uint16 NO_TARGETS=402     # No live targets arrived.
