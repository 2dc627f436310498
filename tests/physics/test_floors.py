import errands


def test_robots_run_errands_and_dock_in_ir_sim_and_hit_the_furniture_only_without_their_lidars():
    seeing, blind = errands.run(0, 200), errands.run(0, 200, with_lidar=False)
    assert (seeing.contacts, seeing.alarms) == (0, 0) and seeing.errands >= 30 and seeing.dockings >= 3
    assert blind.contacts > 0
