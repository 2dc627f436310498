from lab import cross


def test_unfiltered_robots_touch():
    assert cross(1, unfiltered=True).touched


def test_filtered_robots_do_not_touch_and_one_whose_node_is_killed_stops():
    run = cross(1, kill=True, hold=True, watchdog=True, seconds=7)
    assert not run.touched
    assert run.speed_when_killed > 0.1 and run.rest_after < 1.2
    assert run.travelled_since > 0.1


def test_robots_with_poses_alone_and_a_simulated_clock_reach_their_goals():
    run = cross(2, mocap=True, goals=True, seconds=60)
    assert not run.touched and run.arrived == 3
