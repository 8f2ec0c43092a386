"""What recordings, trajectories and diagrams hold of layers, vertiports, vehicles and intents."""

import csv

import numpy as np
import pytest
from matplotlib.colors import same_color

import uam_env
from uam_env import InputError
from uam_env.drawing import style
from uam_env.drawing.viewer import snapshot_of
from uam_experiments.episodes import fly
from uam_experiments.replay import record, save_replay
from uam_experiments.replay.animation import Camera
from uam_experiments.replay.diagram import draw_diagram, shared_lines
from uam_experiments.replay.intents import IntentLog, intent_at
from uam_experiments.replay.shared_stretches import SharedStretches


def test_trajectories_have_the_engines_altitude_vehicle_and_energy(town, tmp_path):
    scenario = town.replace(uncooperative=0.3)
    save_replay(record(scenario, "none", "random", 1), tmp_path / "a.csv")
    truth = [task.simulator.aircraft[0].copy() for task in fly(scenario, "none", "random", [1])]
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        own = truth[round(float(row["time_s"]) / 4)][int(row["aircraft"].removeprefix("aircraft_"))]
        names = "altitude_m", "energy_kwh", "cooperative"
        assert [float(row[name]) for name in names] == pytest.approx([float(own[name]) for name in names], abs=1e-3)
        assert (row["vehicle"], row["format"]) == (["<u>fast", "'=slow"][own["vehicle"]], "2")
    assert {row["cooperative"] for row in rows} == {"0", "1"}


def test_trajectories_of_a_format_1_scenario_keep_their_layout(tmp_path):
    save_replay(record("crossing"), tmp_path / "a.csv", end_s=4)
    header, first, *_ = (tmp_path / "a.csv").read_text().splitlines()
    assert (header.endswith(",new_los,run,format"), first[-2:]) == (True, ",1")


@pytest.mark.parametrize("protocol", ["none", "srtf"])
def test_an_animation_has_the_queues_that_render_has(town, protocol):
    camera, longest = Camera(record(town, protocol)), 0
    for step, task in enumerate(fly(town, protocol, "max-speed", [0])):
        live, kept = snapshot_of(task.simulator), camera.snapshot(4 * step, 4 * step)
        for name in ("hovering_for_pad", "held_routes", "vehicle", "cooperative"):
            assert getattr(live, name).tolist() == getattr(kept, name).tolist()
        longest = max(longest, live.hovering_for_pad.sum())
    assert longest >= 3  # the in-trail rule keeps all but the first from asking


def test_a_diagram_puts_other_routes_flights_where_they_are_on_the_shared_line(town):
    recording = record(town)
    network = recording.network
    stretches = SharedStretches(network).of(0)
    ((other, _, end_m, _),) = stretches.tolist()
    assert (other, end_m) == (1, network.touchdown_m[1])
    ends = shared_lines(recording, stretches).reshape(-1, 2)
    assert 2500 < np.ptp(ends[:, 1]) < 3000
    for time_s, distance_m in ends[::5]:
        changes = recording.after(town.steps(time_s))[recording.route == 1]
        points = network.locate(1, recording.distances_m(changes, time_s))
        assert np.hypot(*(points - network.locate(0, distance_m)).T).min() < 0.01


def test_one_line_in_two_layers_is_not_shared():
    routes = [
        {"name": str(height), "waypoints": [[0, 0], [3000, 0]], "altitude_m": height} for height in (100, 110, 200)
    ]
    sharing = SharedStretches(uam_env.Network.of(uam_env.Scenario(routes=routes)))
    assert [sharing.of(route)["route"].tolist() for route in range(3)] == [[1], [0], []]


def test_different_fleets_do_not_play_side_by_side(town, tmp_path):
    larger = town.replace(vehicles=[{"name": "other"}, *town.vehicles])
    with pytest.raises(InputError, match="cannot play side by side"):
        save_replay([record(town), record(larger)], tmp_path / "a.gif")


def test_an_intent_is_kept_only_when_it_changes_and_only_its_corners():
    class Planner:
        plans = iter([[0, 0, 0, 10, 20, 30], [0, 0, 10, 20, 30], [0, 10, 15, 25, 30], [10, 15, 25, 30]])

        def intended_distances(self, aircraft):
            return next(self.plans)

    log = IntentLog(Planner())
    for step in range(4):
        log.note(step, np.array([False, True]))
    corners = log.corners()
    assert corners["filed_step"].tolist() == [0] * 3 + [2] * 5
    assert intent_at(corners, 1, 1)[["step", "distance_m"]].tolist() == [(0, 0), (2, 0), (5, 30)]
    assert intent_at(corners, 1, 3)["distance_m"].tolist() == [0, 10, 15, 25, 30]
    assert len(intent_at(corners, 0, 3)) == 0


def test_the_last_intent_is_what_was_flown_and_the_diagram_draws_the_first(town):
    recording = record(town, "intents")
    for number in range(town.aircraft):
        for _, _, step, distance_m in intent_at(recording.intents, number, recording.steps).tolist():
            assert recording.distances_m(recording.after(step), 4 * step)[number] == pytest.approx(distance_m, abs=0.01)
        assert distance_m == pytest.approx(recording.network.touchdown_m[recording.route[number]])
    assert len(recording.intents) < recording.steps
    (axes,) = draw_diagram([recording], 0, recording.duration_s, ["b to hub"]).axes
    (drawn,) = (each for each in axes.collections if same_color(each.get_color()[:1], style.INTENT))
    assert [line[0, 0] * 60 for line in drawn.get_segments()] == pytest.approx([0, 40, 80])
