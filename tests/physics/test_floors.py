import errands


def test_robots_run_errands_and_dock_in_ir_sim_and_hit_the_furniture_only_without_their_lidars():
    seeing, blind = errands.run(0, 200), errands.run(0, 200, with_lidar=False)
    assert (seeing.contacts, seeing.alarms) == (0, 0) and seeing.errands >= 30 and seeing.dockings >= 3
    assert blind.contacts > 0


def test_a_detour_does_not_end_in_a_corner_of_the_furniture_that_was_hidden():
    assert errands.run(100, 100, alone=True).longest_errand_s < 70
