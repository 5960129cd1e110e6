# For guards.py. Each guard: its file, its code, that code without it, and the tests to run.
stamps advance:
- sensing.py
- if is_stamped and stamp <= self._newest and
- if False and
- test_sensing.py no_news
lateness is age:
- sensing.py
- min(stamp + self.transit, arrived)
- arrived
- test_sensing.py lateness
one wild stamp:
- sensing.py
- _VOTES = 5
- _VOTES = 1
- test_sensing.py wild
stale scan:
- turtlebot/pilot.py
- ' or self.lookout.is_stale(now)'
- ''
- test_lidar.py failed_lidar
stale pose:
- turtlebot/pilot.py
- self.predictor.age(now) > self._settings.pose_timeout
- 'False'
- test_turtlebot_link.py gap
late by its stamps:
- turtlebot/lidar/intake.py
- '*(d - sweep for d in by_stamps)'
- '0.0'
- test_lidar.py may_be_late
late by the motion:
- turtlebot/lidar/intake.py
- self._poses.delay + self.timing.lateness
- self._poses.delay
- test_lidar.py stamped_on_arrival
noisy scan repeated:
- turtlebot/lidar/intake.py
- 'self._is_noisy or '
- ''
- test_lidar.py same_twice
scan unchanged by driving:
- turtlebot/lidar/intake.py
- ' or self._stirred > _STIRRED'
- ''
- test_lidar.py same_twice
dead lidar:
- turtlebot/lidar/scan.py
- 'if not (may_be_empty or np.isfinite(ranges).any()):'
- 'if False:'
- test_lidar.py dead
every beam at range_min:
- turtlebot/lidar/scan.py
- is_least.mean() >= _NEARLY_ALL
- 'False'
- test_lidar.py GPU
order of the beams:
- turtlebot/lidar/lookout.py
- timing.ordered(scan)
- scan
- test_lidar.py turning
beams placed by their moments:
- turtlebot/lidar/scan.py
- time - scan.beam_ages(beams)
- time - 0.0 * beams
- test_lidar.py turning
doubt of a scan's age:
- turtlebot/lidar/lookout.py
- shift, doubt, settings
- shift, 0.0, settings
- test_lidar.py may_be_late
overhang of thin things:
- turtlebot/lidar/lookout.py
- self._settings.scan.overhang * scan.is_thin
- 0.0 * scan.is_thin
- test_distance.py occupied or brush
margins in plans:
- mission/surroundings.py
- '[*found, *backs]'
- '[found[0], *backs]'
- test_distance.py parked or occupied
braking straight ahead:
- turtlebot/lidar/clearway.py
- min(gentle, hard)
- gentle
- test_distance.py creep
standing off:
- turtlebot/lidar/clearway.py
- min(gentle, hard)
- hard
- test_distance.py stand_off
speed among movers:
- turtlebot/lidar/clearway.py
- return float((np.sqrt(closing**2 + 2 * acceleration * gaps) - closing).min())
- return math.inf
- test_distance.py walker
slow movers:
- turtlebot/lidar/movers.py
- (new, seen[0], _CREPT, min(_SLOW, fast))
- (new, new, _MOVED, fast)
- test_distance.py walker or head_on
movers that go away:
- turtlebot/lidar/movers.py
- (just_now, new, _MOVED, fast)
- (new, new, _MOVED, fast)
- test_distance.py walks_away
speed of bodies:
- turtlebot/lidar/lookout.py
- zip(strangers, *bodies, strict=True)
- zip(strangers, strict=True)
- test_distance.py late_robot
pose that does not follow:
- turtlebot/pilot.py
- 0.0 if is_lagging else
- 0.0 if False else
- test_lidar.py frozen_pose
no evidence from such a pose:
- turtlebot/prediction.py
- 'if not (self.plausibility.unseen or self.overdue.is_waiting):'
- 'if True:'
- test_lidar.py frozen_pose
wild poses:
- turtlebot/plausibility.py
- _CONFIRMING = 4
- _CONFIRMING = 1
- test_lidar.py wild
doubt after a jump:
- mission/whereabouts.py
- return abs(pose.jumped - (self._jumped_before or 0j))
- return 0.0
- test_evidence.py after_a_jump
doubt after a jump in a tour:
- turtlebot/pilot.py
- self._drift.error) + self._slip
- self._drift.error)
- test_lidar.py jump
noise of sightings:
- mission/evidence.py
- (len(fix.position) + 1) * fix.spread
- '0.0'
- test_evidence.py camera_can_tell
unseen motion:
- mission/evidence.py
- doubt += unseen * max(
- doubt += 0 * max(
- test_evidence.py last_moment
unseen start:
- mission/evidence.py
- _SETTING_OFF = 0.5
- _SETTING_OFF = 0.0
- test_evidence.py upstream
doubt of a sighting's time:
- mission/evidence.py
- ' + _misdated_by(fix, sighted)'
- ''
- test_evidence.py another_clock
three sightings:
- mission/evidence.py
- _FEWEST_FIXES = 3
- _FEWEST_FIXES = 1
- test_evidence.py seen_once
a track's margin:
- mission/ledger.py
- versions, forecast.margin
- versions, 0.0
- test_evidence.py own_margin
repeated sightings:
- tracking/noise.py
- return self._reversals > _JITTERY
- return False
- test_evidence.py repeats
boxes in pixels:
- io/sightings.py
- ' and not is_in_image'
- ''
- test_tracking.py without_depth
no depth:
- io/sightings.py
- if "optical" in header.frame_id and
- if False and
- test_tracking.py without_depth
leaping joints:
- arm/joints.py
- if self._leaps and self._samples
- if False and self._samples
- test_waiting.py false_states
joints on another clock:
- arm/joints.py
- 'if abs(skew) > most or stamp - now > most or (is_set_back and now - stamp > most):'
- 'if False:'
- test_waiting.py false_states
frozen joints:
- arm/stopper.py
- 'if not velocity.any():'
- 'if False:'
- test_waiting.py false_states
time limit of a hold:
- turtlebot/progress.py
- 'if new.seconds > self._patience:'
- 'if False:'
- test_waiting.py time_limit
stop for a silent node:
- mission/executive.py
- self._stop(State.WAITING)
- pass
- test_waiting.py slow_node
stop for a silent mission:
- following.py
- if is_supervised and
- if False and
- test_waiting.py slow_node
lost node:
- mission/peers.py
- ' or is_over or'
- ' or'
- test_waiting.py stays_silent
own slowness:
- ros/pulse.py
- min(self._looked - looked, _LONGEST_NAP)
- self._looked - looked
- test_waiting.py held_up_itself
later starts:
- mission/mission.py
- ' + self.pace.slack'
- ''
- test_waiting.py start_later
way out from a wall:
- agents/obstacles/checks.py
- run.length + float(straight)
- 1e9
- test_margins.py no_leave
margin after leaving a body:
- ros/shrink.py
- replace(body, leaving_clear=leaving)
- replace(body, keep_clear=leaving)
- test_margins.py whole_margin
margin of unwanted bodies:
- ros/shrink.py
- if is_wanted and 0 <
- if 0 <
- test_margins.py no_ring
slack for a pose that wavers:
- turtlebot/plausibility.py
- _UNSEEN_SLACK + error)
- _UNSEEN_SLACK)
- test_lidar.py only_wavers
stamps of scans that were found late:
- turtlebot/lidar/intake.py
- NEW_CLOCK if self._feed.transit > self._late_above else _LONGEST_DELAY
- _LONGEST_DELAY
- test_lidar.py so_late
a loop of scans:
- turtlebot/lidar/intake.py
- self._is_noisy and fingerprint in self._fingerprints
- 'False'
- test_lidar.py looped
a loop of sightings:
- tracking/noise.py
- 'if run in self._runs:'
- 'if False:'
- test_tracking.py loop_of
a view ahead:
- turtlebot/lidar/scan.py
- 'if not may_be_empty:'
- 'if False:'
- test_lidar.py masked
commands expire:
- turtlebot/lag.py
- 'if self._until <= self._expires < now:'
- 'if False:'
- test_lidar.py held_up
questions that went astray:
- mission/peers.py
- silence + self._lapsed
- silence
- test_waiting.py astray
thin again after a passer-by:
- turtlebot/lidar/memory.py
- 'goes_on & '
- ''
- test_distance.py thin_again
outliers must agree:
- tracking/tracker.py
- return math.dist(first.position, second.position) <= reach
- return True
- test_tracking.py agree_with_nothing
the near side of a body:
- turtlebot/lidar/lookout.py
- _SAME_BODY = 0.2
- _SAME_BODY = 1e-9
- test_distance.py expected_disc
poses that catch up slowly are late:
- turtlebot/prediction.py
- 'self.overdue.is_late or '
- ''
- test_late_poses.py from_the_start
a backlog of poses:
- turtlebot/prediction.py
- ' or self.feed.backlog > LONGEST_LAG'
- ''
- test_late_poses.py has_become
standing for overdue poses:
- turtlebot/pilot.py
- 'if self.predictor.overdue.is_waiting:'
- 'if False:'
- test_late_poses.py go_on_turning
motion that is not shown:
- turtlebot/lidar/lookout.py
- doubt += unshown.driven
- pass
- test_late_poses.py old_stamps
motion that may still be coming:
- turtlebot/overdue.py
- not may_be_coming and
- ""
- test_late_poses.py wavers_by_a_step
lateness that a clock hides:
- mission/intake.py
- age + feed.hidden
- age
- test_campaign.py set_forward
turns that are not shown:
- turtlebot/lidar/lookout.py
- 0.0 if unshown.is_a_turn else speed
- speed
- test_late_poses.py after_a_turn
a jump is not explained afterwards:
- turtlebot/plausibility.py
- or self._keeps_to_the_jump(anchor, new)
- ""
- test_campaign.py small_jump
driving that a standing pose does not show:
- turtlebot/prediction.py
- max(driven, self.overdue.unshown(self.latest.time, self.lag))
- driven
- test_late_poses.py fresh_stamps
room to stop without the tracker:
- turtlebot/lidar/clearway.py
- ' abandoned, self.speed'
- ' self.speed'
- test_distance.py tracker_dies
annealing ends:
- planners/sweep/methods/time_annealing/timeline.py
- time < ready < math.inf
- time < ready
- test_obstacles.py finite_energy
a dwell among bodies:
- agents/diff_drive/legs.py
- dwell == 0 or is_clear
- True or is_clear
- test_obstacles.py not_moved
a misdated pose:
- mission/whereabouts.py
- 'if not pose.time_doubt:'
- 'if True:'
- test_evidence.py misdated
what creeps unnoticed:
- turtlebot/lidar/movers.py
- UNNOTICED = 0.15
- UNNOTICED = 0.0
- test_distance.py may_be_creeping
walkers and a tracker that dies:
- turtlebot/lidar/clearway.py
- np.minimum(movers.speeds, approach)
- '0.0'
- test_distance.py nor_does_it_then
braking before turning:
- turtlebot/pilot.py
- max(clear_speed, wanted.linear)
- math.inf
- test_distance.py before_turning
slow things that go sideways:
- turtlebot/lidar/movers.py
- _CREPT = 0.07
- _CREPT = 0.12
- test_distance.py creeps_across
a gentle return is let finish:
- arm/stopper.py
- if may_return or
- if
- test_waiting.py thaw
no leap hides in a gap:
- arm/joints.py
- ' or self._is_astray(joints, previous, stamp)'
- ''
- test_waiting.py after_a_gap
shadows are no evidence:
- turtlebot/lidar/scan.py
- empty[lost[is_narrow]] = np.minimum(empty[before], empty[after])[is_narrow]
- pass
- test_distance.py shadow
walls seen edge on:
- turtlebot/lidar/scan.py
- return left & right
- return np.ones(len(points), bool)
- test_distance.py edge_on
misdated turns:
- turtlebot/lidar/scan.py
- _MISDATED = 0.3
- _MISDATED = 0.0
- test_distance.py misdated
stop before a body:
- mission/executive.py
- if mission.surroundings.must_stop and
- if False and
- test_mission_obstacles.py shuts_it_off
