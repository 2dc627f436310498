from pathlib import Path

import numpy as np
import pytest

import cbfnet
from cbfnet import BadInput, Fleet, OccupancyMap, Polygon, Scenario

ROBOT = Fleet.Robot("a", cbfnet.single_integrator(2, 1), 0.2, [1, 1])


def test_a_map_takes_rows_from_its_origin_and_any_number_but_zero_for_a_wall() -> None:
    cells = np.array([[0, -1, 256], [0.5, np.nan, 0]])
    for given in cells, cells.tolist(), np.asfortranarray(cells), cells != 0:
        floor = OccupancyMap(given, resolution=0.5, origin=[10, 0], yaw=np.pi / 2)
        assert floor.occupied.tolist() == [[False, True, True], [True, True, False]]
    assert (floor.columns, floor.rows, floor.resolution, floor.origin) == (3, 2, 0.5, (10, 0))
    places = [9.75, 0.25], [9.25, 1.25], [9.75, 0.75], [10.25, 0.25]
    assert [floor.is_occupied(place) for place in places] == [False, False, True, True]
    with pytest.raises(ValueError, match="read-only"):
        floor.occupied[0, 0] = True


def test_bad_maps_and_polygons_are_refused_with_the_cause(tmp_path: Path) -> None:
    for cause, make in [
        ("table of numbers", lambda: OccupancyMap([0, 1])),
        ("table of numbers", lambda: OccupancyMap([[".", "@"]])),
        ("cells a side", lambda: OccupancyMap(np.broadcast_to(0, (10**6, 10**6)))),
        ("resolution", lambda: OccupancyMap([[0]], resolution=0)),
        ("origin", lambda: OccupancyMap([[0]], origin=[0, 0, 1])),
        ("absent.yaml: cannot be read", lambda: cbfnet.load_map(tmp_path / "absent.yaml")),
        ("vertices", lambda: Polygon([1, 2, 3])),
        ("crosses", lambda: cbfnet.validate(Fleet([ROBOT], polygons=[Polygon([[0, 0], [1, 1], [1, 0], [0, 1]])]))),
        ("inside a wall", lambda: cbfnet.run(Scenario(
            Fleet([ROBOT], map=OccupancyMap(np.ones((3, 3)))), [Scenario.Task([2, 2])]))),
    ]:
        with pytest.raises(BadInput, match=cause):
            make()


def test_a_fleet_shares_its_map_and_keeps_its_polygons(tmp_path: Path) -> None:
    (tmp_path / "hall.map").write_text("type octile\nheight 2\nwidth 3\nmap\n..@\n...\n")
    hall = cbfnet.load_map(tmp_path / "hall.map")
    fleet = Fleet([ROBOT], map=hall, polygons=[Polygon(np.array([[2, 1], [3, 1], [3, 2]]))])
    assert Scenario(fleet, []).fleet.map is hall and hall.is_occupied([2.5, 0.5])
    assert fleet.polygons[0].vertices == ((2, 1), (3, 1), (3, 2))
    fleet.map = None
    assert fleet.map is None


def test_unknown_cells_are_walls_unless_the_caller_frees_them(tmp_path: Path) -> None:
    (tmp_path / "hall.pgm").write_text("P2 3 1 255 254 205 0")
    hall = tmp_path / "hall.yaml"
    hall.write_text("{image: hall.pgm, resolution: 1, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, "
                    "free_thresh: 0.25}")
    assert cbfnet.load_map(hall).occupied.tolist() == [[False, True, True]]
    assert cbfnet.load_map(hall, unknown="free").occupied.tolist() == [[False, False, True]]


def test_a_file_in_a_code_page_is_bad_input(tmp_path: Path) -> None:
    text = "robots: [{id: café, model: single_integrator, max_speed: 1, radius: 0.3, start: [0, 0], goal: [1, 0]}]"
    (tmp_path / "old.yaml").write_text(text, "cp1252")
    with pytest.raises(BadInput, match="old.yaml:1: is not UTF-8"):
        cbfnet.load_scenario(tmp_path / "old.yaml")
