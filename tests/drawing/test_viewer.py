import os
import pickle
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from pettingzoo.test import render_test

import protocols
import uam_env
from uam_env.drawing import style
from uam_env.drawing.view import darts

matplotlib.use("agg")


def pixels_of(frame, color):
    """Between the header and the legend."""
    return int((frame[50:-35] == np.round(255 * np.array(to_rgb(color)))).all(axis=-1).sum())


def frame_after(steps, protocol="none", **settings):
    env = protocols.wrap(uam_env.parallel_env("crossing", render_mode="rgb_array", **settings), protocol)
    env.reset(seed=0)
    for _ in range(steps):
        env.step(dict.fromkeys(env.agents, uam_env.Action.MAX))
    return env.render(), env.unwrapped


def test_pettingzoo_render_test_passes_without_a_display():
    with pytest.warns(UserWarning, match="no display"):
        render_test(lambda render_mode=None: uam_env.env("crossing", aircraft_per_route=1, render_mode=render_mode))


def test_human_without_a_display_says_so_once():
    env = uam_env.parallel_env("crossing", render_mode="human")
    with pytest.warns(UserWarning, match="no display.*rgb_array") as caught:  # noqa: PT031
        env.reset(seed=0)
        env.step(dict.fromkeys(env.agents, 0))
    assert len(caught) == 1


def test_each_state_has_its_colour():
    plain, _ = frame_after(10)
    assert plain.shape == (640, 960, 3)
    assert plain.dtype == np.uint8
    assert pixels_of(plain, style.GO) > 0 == pixels_of(plain, style.WAIT) == pixels_of(plain, style.LOS)
    defiant, _ = frame_after(10, non_compliant=1)
    assert pixels_of(defiant, style.GO) == 0 < pixels_of(defiant, style.NON_COMPLIANT)
    waiting, env = frame_after(25, "round-robin")
    assert env.simulator.aircraft["wait"].any()
    assert pixels_of(waiting, style.WAIT) > 0
    lost, env = frame_after(25)
    assert env.simulator.aircraft["in_los"].any()
    assert pixels_of(lost, style.LOS) > 0


def test_a_dart_points_along_the_heading():
    (corners,) = darts(np.array([[10.0, 20.0]]), np.array([[0.0, -1.0]]), 5)
    assert corners[0] == pytest.approx((10, 15))
    assert (corners[1:, 1] > 20).all()


def test_frames_are_kept_and_a_pickled_copy_draws_the_same():
    frame, env = frame_after(20)
    kept = frame.copy()
    assert (pickle.loads(pickle.dumps(env)).render() == frame).all()
    env.step(dict.fromkeys(env.agents, 0))
    assert (env.render() != frame).any()
    assert (frame == kept).all()


def test_drawing_arrays_leaves_pyplot_and_the_settings_of_matplotlib_alone():
    code = """
import sys, matplotlib, uam_env, uam_env.drawing
before = dict(dict.items(matplotlib.rcParams))  # reading "backend" the usual way would load pyplot
env = uam_env.parallel_env("crossing", render_mode="rgb_array")
env.render()
env.close()
uam_env.drawing.draw_map("crossing")
assert "matplotlib.pyplot" not in sys.modules
assert dict(dict.items(matplotlib.rcParams)) == before
"""
    headless = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    assert subprocess.run([sys.executable, "-c", code], env=headless, check=False).returncode == 0
