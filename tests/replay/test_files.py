import csv

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence

import protocols
import uam_env
from uam_env import InputError
from uam_env.drawing import style
from uam_env.formats import Projection
from uam_env.formats.tables.spreadsheet import restore
from uam_experiments.replay import record, save_replay
from uam_experiments.replay.diagram import draw_diagram


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_trajectories_are_the_states_of_the_environment(awkward, tmp_path):
    save_replay(record(awkward, "srtf", seed=4), tmp_path / "a.csv")
    rows = {(float(row["time_s"]), row["aircraft"]): row for row in rows_of(tmp_path / "a.csv")}
    env = protocols.wrap(uam_env.parallel_env(awkward), "srtf")
    env.reset(seed=4)
    same = {"x_m": "x", "y_m": "y", "speed_mps": "speed", "heading_deg": "heading", "distance_m": "distance"}
    same |= {name: name for name in ("airborne", "landed", "wait", "compliant")}
    projection, time_s, landed = Projection(awkward.origin), 0, set()
    while True:
        for agent, values in zip(env.possible_agents, env.state(), strict=True):
            state = dict(zip(uam_env.STATE_FIELDS, values, strict=True))
            if state["active"] or (state["landed"] and agent not in landed):
                row = rows.pop((time_s, agent))
                assert [float(row[name]) for name in same] == pytest.approx(
                    [state[key] for key in same.values()], abs=0.01
                )
                point = projection.to_metres([float(row["longitude"]), float(row["latitude"])])
                assert point == pytest.approx((state["x"], state["y"]), abs=0.02)
            if state["landed"]:
                landed.add(agent)
        if not env.agents:
            break
        env.step(dict.fromkeys(env.agents, uam_env.Action.MAX))
        time_s += 4
    assert not rows


def test_a_route_named_as_a_formula_stays_text(awkward, tmp_path):
    save_replay(record(awkward.replace(name="+cmd")), tmp_path / "a.csv")
    rows = rows_of(tmp_path / "a.csv")
    assert {row["route"] for row in rows} == {"'=1+1", "</script><b>x"}
    assert {restore(row["route"]) for row in rows} == {"=1+1", "</script><b>x"}
    assert not any(cell.startswith(("=", "+", "@")) for row in rows for cell in row.values())
    assert sum(int(row["new_los"]) for row in rows) == 2 * 3


def test_trajectories_keep_to_the_time_asked_for(awkward, tmp_path):
    save_replay([record(awkward), record(awkward, "srtf")], tmp_path / "a.csv", start_s=9, end_s=17)
    assert {(row["run"], row["protocol"], row["time_s"]) for row in rows_of(tmp_path / "a.csv")} == {
        (run, protocol, time_s) for run, protocol in (("0", "none"), ("1", "srtf")) for time_s in ("12.0", "16.0")
    }


def test_an_animation_shows_los_on_the_side_that_had_it(awkward, tmp_path):
    save_replay([record(awkward), record(awkward, "round-robin")], tmp_path / "a.gif", start_s=80, end_s=120, speed=100)
    with Image.open(tmp_path / "a.gif") as gif:
        frames = np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)])
    assert frames.shape == (6, 576, 960, 3)
    red = (frames[:, 50:-35] == np.round(255 * np.array(to_rgb(style.LOS)))).all(axis=-1)
    assert not red[0].any()
    assert red[3, :, :480].any()
    assert not red[:, :, 480:].any()


def test_the_diagram_has_a_chart_for_each_route_and_marks_each_los(awkward):
    figure = draw_diagram([record(awkward), record(awkward, "round-robin")], 0, 300)
    assert [axes.get_title("left") for axes in figure.axes] == ["</script><b>x", "=1+1"] * 2
    assert [len(axes.lines[0].get_xdata()) for axes in figure.axes] == [3, 3, 0, 0]


@pytest.mark.parametrize("policy", ["max-speed", "random"])
def test_a_page_of_150_aircraft_is_under_5_mb(policy, tmp_path):
    save_replay(record(uam_env.load_scenario("paper", aircraft_per_route=25), "csma-cd", policy), tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size < 5_000_000


@pytest.mark.parametrize("suffix", [".html", ".gif", ".csv", ".svg"])
def test_an_episode_in_which_nobody_takes_off_can_be_written(suffix, tmp_path):
    recording = record("crossing", policy=lambda rows: np.full(len(rows), uam_env.Action.HALT), max_cycles=50)
    save_replay(recording, tmp_path / f"a{suffix}", speed=200)
    assert [path.name for path in tmp_path.iterdir() if path.stat().st_size] == [f"a{suffix}"]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.mp4", {}, "suffix must be"),
        ("a.gif", {"speed": 0.01}, "more than 1,500 frames"),
        ("a.gif", {"speed": float("nan")}, "speed must be"),
        ("a.gif", {"start_s": 1e6}, "not before the end"),
        ("a.gif", {"start_s": 9, "end_s": 9}, "not after the start"),
        ("a.gif", {"close_ups": ["center"]}, "did you mean 'centre'"),
        ("a.png", {"routes": ["est"]}, "did you mean 'east'"),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(name, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        save_replay(record("crossing"), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_different_networks_do_not_play_side_by_side(awkward, tmp_path):
    with pytest.raises(InputError, match="cannot play side by side"):
        save_replay([record("crossing"), record(awkward)], tmp_path / "a.html")
