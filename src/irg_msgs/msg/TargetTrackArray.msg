# A whole set of targets. On target_tracks, each message replaces the one before it.

# stamp: the time that the tracks count from. Zero: when the message arrives.
# frame_id: the frame of the positions. Empty: the receiving node's frame_id.
std_msgs/Header header

TargetTrack[] tracks

# Bodies that are no targets.
Obstacle[] obstacles
