# What to plan and how. The default values ask for an open tour of every target.

# auto, sweep, pcg, irg-pglns or a baseline. Empty: the planner node's parameter.
string planner

# Seconds of planning. 0: the planner node's parameter.
float64 time_limit

# Ends the search after this many rounds, if that is sooner than the time limit. 0: no such limit.
uint32 iterations

# Search threads. 0: the planner node's parameter.
uint16 workers

# Seeds the search.
int64 seed

# Visit as many targets as possible, instead of failing when some cannot be met.
bool allow_skips

# End the tour where it began.
bool return_to_start

# With return_to_start or end: the latest time of that arrival. Zero: none.
builtin_interfaces/Time return_by

# A base: [min x, min y, max x, max y], which hold every visit. Empty: the planner node's parameter.
float64[] bounds

# length, or time for the earliest finish. Empty: length, unless a mission chooses otherwise.
string objective

# A configuration to finish at, in place of return_to_start. Empty: none.
float64[] end

# The walls to keep clear of. By default the node's own map, if it has one.
FloorMap map

# Plan from a start inside a body's keep_clear too, by driving out of it. Missions always do.
bool may_leave_bodies
