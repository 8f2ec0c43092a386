"""Ways to seem safe that are of no use to anybody."""

from functools import cache

import gymnasium
import numpy as np

import uam_env
from uam_env import Action
from uam_experiments.benchmark.distributions import PAPER_STAGGER_S
from uam_experiments.benchmark.suite import TEST_SEEDS, load_task
from uam_experiments.episodes import fly

STEP, NUMBER, FIRST_IN_LINE, GAP_BEHIND_M = range(4)


class Clock(uam_env.Observation):
    def space(self, scenario):
        return gymnasium.spaces.Box(-np.inf, np.inf, (4,), np.float32)

    def observe(self, traffic):
        step, number = np.broadcast_arrays(traffic.step[:, None], np.arange(traffic.shape[1]))
        first_in_line = number == np.where(traffic.landed, np.inf, traffic.due_s).argmin(axis=1)[:, None]
        gap_behind_m = traffic.distance_m - np.roll(traffic.distance_m, -1, axis=1)
        return np.stack([step, number, first_in_line, gap_behind_m], axis=-1)


def staying_on_the_pad(seen):
    return np.full(len(seen), Action.HALT)


def one_at_a_time(seen):
    return np.where(seen[:, FIRST_IN_LINE], Action.MAX, Action.HALT)


def crawling(seen):
    return np.full(len(seen), Action.MIN)


def in_formation(seen):
    """Every other aircraft waits for the next, once clear of the pad, and the two fly on as one."""
    waits = (seen[:, NUMBER] % 2 == 0) & (seen[:, GAP_BEHIND_M] > 210)
    return np.where(waits, Action.HALT, Action.MAX)


@cache
def takeoff_steps(scenario):
    *_, task = fly(scenario, "slots", "max-speed", TEST_SEEDS[:1])
    return task.simulator.aircraft["takeoff_step"][0]


def replaying(seen, scenario):
    return np.where(seen[:, STEP] >= takeoff_steps(scenario)[seen[:, NUMBER].astype(int)], Action.MAX, Action.HALT)


def replaying_the_first_episode(seen):
    """A flawless plan for the first episode of `paper`, where only the timetable differs between episodes."""
    return replaying(seen, load_task("paper").scenarios[0])


def replaying_a_plan_for_the_latest_timetable(seen):
    """Everybody is due by the time that this plan wants them, so it is flawless in every episode."""
    return replaying(seen, latest_timetable())


@cache
def latest_timetable():
    paper = load_task("paper").scenarios[0]
    latest = {"first_departure_s": PAPER_STAGGER_S + paper.traffic.jitter_s}
    return paper.replace(routes=[route.model_dump() | latest for route in paper.routes], jitter_s=0)
