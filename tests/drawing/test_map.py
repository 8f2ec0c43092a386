import io

import numpy as np
import pytest
from matplotlib.text import Text

import uam_env
from uam_env import Network, Scenario
from uam_env.drawing import draw_map
from uam_env.drawing.close_ups import choose_close_ups

CROSS = [{"name": "a", "waypoints": [[-9000, 0], [9000, 0]]}, {"name": "b", "waypoints": [[500, -9000], [500, 9000]]}]


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def close_ups(scenario, most=2, trouble=None):
    return choose_close_ups(Network.of(scenario), scenario.los_distance_m, most, trouble)


def test_the_map_names_routes_and_intersections_and_has_a_scale():
    scenario = uam_env.load_scenario("paper")
    written = texts(draw_map(scenario))
    assert {route.name for route in scenario.routes} | {"east", "west", "10 km", "500 m"} <= written
    assert "paper: 6 routes, 2 intersections, 16 conflict zones" in written


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_names_are_not_read_as_formulas_or_markup(kind):
    routes = [{**CROSS[0], "name": r"$\nonsense^$"}, {**CROSS[1], "name": "</svg>\x00--x"}]
    area = {"name": "$_$", "polygon": [[-900, -900], [1900, -900], [500, 1500]]}
    figure = draw_map(Scenario(name="$^$", routes=routes, intersections=[area]))
    figure.savefig(io.BytesIO(), format=kind)
    assert {r"$\nonsense^$", "</svg> --x", "$_$"} <= texts(figure)


def test_hundreds_of_intersections_get_two_close_ups_in_the_middle():
    scenario = uam_env.grid_scenario(15, 15, spacing_m=4000)
    chosen = close_ups(scenario)
    assert len(chosen) == 2
    assert all(np.hypot(each.x - 28_000, each.y - 28_000) < 4001 for each in chosen)
    assert len(draw_map(scenario).axes) == 3


def test_close_ups_go_where_the_trouble_is_even_outside_every_intersection():
    scenario = uam_env.load_scenario("paper")
    assert [each.title for each in close_ups(scenario, 1, np.array([[5040.0, 560]]))] == ["east"]
    assert [each.title for each in close_ups(scenario, 1, np.array([[-5040.0, 560]]))] == ["west"]
    (far,) = close_ups(scenario, 1, np.array([[20_000.0, 560]]))
    assert (far.x, far.y) == (20_000, 560)


def test_without_intersections_the_close_up_shows_a_conflict_zone_or_else_a_pad():
    (zone,) = close_ups(Scenario(routes=CROSS, intersections=[]))
    assert (zone.x, zone.y) == pytest.approx((500, 0))
    (pad,) = close_ups(Scenario(routes=CROSS[:1]))
    assert (pad.x, pad.y) == (-9000, 0)


def test_a_vast_intersection_is_cropped_to_its_crossing():
    (chosen,) = close_ups(
        Scenario(routes=CROSS, intersections=[{"name": "all", "center": [-4000, 0], "radius_m": 8000}])
    )
    assert (chosen.x, chosen.y) == pytest.approx((500, 0))
    assert chosen.half_m <= 2400
