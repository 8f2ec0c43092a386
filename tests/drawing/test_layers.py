"""Layers, vertiports and vehicles, in maps and frames."""

import io
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.text import Text
from PIL import Image

import uam_env
from uam_env import Network, Scenario
from uam_env.drawing import draw_map, style
from uam_env.drawing.lanes import NO_LAYER, find_lanes, find_zone_lines
from uam_env.drawing.viewer import snapshot_of


def written(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def lanes_of(*routes):
    named = [{"name": str(number), **route} for number, route in enumerate(routes)]
    return find_lanes(Network.of(Scenario(routes=named)))


def test_a_shared_stretch_is_drawn_once_in_its_layer():
    lanes = lanes_of(
        {"waypoints": [[0, 0], [1000, 0], [5000, 0]], "altitude_m": [0, 100, 100]},
        {"waypoints": [[1000, -2000], [1000, 0], [5000, 0]], "altitude_m": 100},
        {"waypoints": [[3000, -1500], [3000, 1500]], "altitude_m": 250},
    )
    assert lanes.layers.names == ["100 m", "250 m"]
    lengths_m = {layer: shapely.length(lanes.lines[lanes.layer == layer]).sum() for layer in set(lanes.layer)}
    assert lengths_m == {NO_LAYER: 1000, 0: 6000, 1: 3000}
    assert lanes.layers.at(np.array([0, 100, 170, 250, 300])).tolist() == [NO_LAYER, 0, NO_LAYER, 1, NO_LAYER]


def test_a_track_that_is_never_level_is_coloured_in_bands():
    lanes = lanes_of({"waypoints": [[0, 0], [8000, 0]], "altitude_m": [0, 400]})
    assert lanes.layers.names == ["0 to 100 m", "100 to 200 m", "200 to 300 m", "300 to 400 m"]
    assert shapely.length(lanes.lines) == pytest.approx([2000] * 4)


def test_the_map_of_metro_names_its_vertiports_and_layers_and_not_its_routes():
    scenario = uam_env.load_scenario("metro")
    texts = set(written(draw_map(scenario)))
    assert {each.name for each in scenario.vertiports} | {"300 m", "360 m", "420 m", "1 pad"} <= texts
    assert not texts & {route.name for route in scenario.routes}


def test_names_on_a_crowded_map_cover_neither_each_other_nor_a_route():
    ends = [8000 * np.array([np.cos(angle), np.sin(angle)]) for angle in np.linspace(0, 3, 14)]
    routes = [{"name": f"WEST{n}-EAST{n}", "waypoints": [end.tolist(), (-end).tolist()]} for n, end in enumerate(ends)]
    figure = draw_map(Scenario(routes=routes))
    axes = figure.axes[0]
    boxes = []
    for text in (text for text in axes.texts if text.get_text().startswith("WEST")):
        angle = text.get_rotation()
        text.set_rotation(0)
        boxes.append(shapely.affinity.rotate(shapely.box(*text.get_window_extent().extents), angle).buffer(-1))
    lines = [shapely.LineString(axes.transData.transform(route["waypoints"])) for route in routes]
    assert len(boxes) == len(routes)
    assert not any(one.intersects(two) for one, two in combinations(boxes, 2))
    assert not any(box.intersects(line) for box in boxes for line in lines)


def flown(scenario, steps):
    env = uam_env.parallel_env(scenario, render_mode="rgb_array")
    env.reset(seed=0)
    for _ in range(steps):
        env.step(dict.fromkeys(env.agents, uam_env.Action.MAX))
    frame = env.render()
    return frame, written(env.unwrapped._viewer._scene._figure), env.unwrapped.simulator


@pytest.mark.parametrize("upper_m", [110, 160])
def test_passing_in_another_layer_is_not_drawn_as_a_los(upper_m):
    routes = [
        {"name": "low", "waypoints": [[-1200, 0], [1200, 0]], "altitude_m": 100},
        {"name": "high", "waypoints": [[0, -1200], [0, 1200]], "altitude_m": upper_m},
    ]
    frame, texts, _ = flown(Scenario(routes=routes, traffic={"aircraft_per_route": 1}), 10)
    red, green, _ = frame[50:-70].reshape(-1, 3).T.astype(int)
    assert ((red > 200) & (green < 90)).any() == (upper_m == 110)
    assert (" ↕ 60 m" in texts) == (upper_m == 160)


def test_a_frame_counts_the_queues_of_each_vertiport_and_names_vehicles_as_text():
    scenario = Scenario(
        vertiports=[
            {"name": "$a^$", "position": [0, 0]},
            {"name": "b", "position": [3000, 0], "pads": 1, "pad_time_s": 600},
        ],
        vehicles=[{"name": "_$v^$"}, {"name": "go"}],
        traffic={
            "departures": [{"route": "$a^$ to b", "time_s": time_s} for time_s in (0, 20, 40)]
            + [{"route": "b to $a^$", "time_s": time_s} for time_s in (0, 4, 8, 12, 1000)]
        },
    )
    frame, texts, simulator = flown(scenario, 60)
    assert frame.shape == (640, 960, 3)
    assert {"▲3 ▼3", "$a^$", "_$v^$"} <= set(texts)
    assert texts.count("go") == 2
    assert snapshot_of(simulator).hovering_for_pad.sum() == 3


def test_jupyter_shows_a_scenario_as_its_map():
    scenario = uam_env.load_scenario("crossing")
    shown = np.array(Image.open(io.BytesIO(scenario._repr_png_())))
    figure = draw_map(scenario)
    figure.canvas.draw()
    assert figure.dpi == style.DPI
    assert (shown == np.asarray(figure.canvas.buffer_rgba())).all()


def test_the_lines_drawn_for_conflict_zones_cover_them_and_no_more():
    network = Network.of(uam_env.load_scenario("metro"))
    drawn, zones = find_zone_lines(network), network.zone_lines()
    assert len(drawn) < len(zones) / 3
    for lines, others in ((drawn, zones), (zones, drawn)):
        assert shapely.union_all(shapely.buffer(others, 0.5)).covers(lines).all()
