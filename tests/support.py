"""Toy worlds whose answers can be worked out on paper, random worlds, and a recorder for either."""

from itertools import groupby
from types import SimpleNamespace

import numpy as np
from hypothesis import strategies as st

import protocols
import uam_env
from uam_env import Action

# A step at full speed is 10 m, and any speed is reached in one step.
TOY_PHYSICS = {
    "step_s": 1,
    "max_speed_mps": 10,
    "min_speed_mps": 1,
    "acceleration_mps2": 10,
    "los_distance_m": 20,
    "comm_range_m": 1000,
    "intersection_radius_m": 100,
}
CENTRE = [{"name": "centre", "center": (0, 0)}]


def toy(*routes, due=None, intersections=CENTRE, **settings):
    """A scenario of these polylines. `due` lists each route's departure times; by default one aircraft at 0 s."""
    due = due or [[0]] * len(routes)
    departures = [{"route": f"r{route}", "time_s": time} for route, times in enumerate(due) for time in times]
    return uam_env.Scenario(
        routes=[{"name": f"r{route}", "waypoints": points} for route, points in enumerate(routes)],
        intersections=intersections,
        traffic={"departures": departures},
        **TOY_PHYSICS,
    ).replace(**settings)


def east(start, end=300, y=0):
    return [(start, y), (end, y)]


def north(start, end=300, x=0):
    return [(x, start), (x, end)]


def make_env(scenario, protocol=None, **arguments):
    env = uam_env.parallel_env(scenario, **arguments)
    return env if protocol is None else protocols.wrap(env, protocol)


def full_speed(step, number):
    return Action.MAX


def halting(spans):
    """A pilot that flies at full speed, but halts aircraft n in the steps `spans[n]`. The first step is 0."""
    return lambda step, number: Action.HALT if step in spans.get(number, ()) else Action.MAX


def at_random(seed, chances=(0.55, 0.15, 0.15, 0.15)):
    """A pilot whose action depends on the step and the aircraft alone."""
    table = np.random.default_rng(seed).choice(4, (997, 256), p=chances)
    return lambda step, number: table[step % 997, number]


def record(env, pilot=full_speed, steps=None, seed=0):
    """Fly a fixed roster. Each field of the state and the infos is an array [time, aircraft], the reset at time 0.

    So `log.wait[k]` is the command for `log.action[k]`, whose outcome is at time k + 1.
    """
    observations, infos = env.reset(seed=seed)
    frames, actions, rewards = [(env.state(), observations, infos)], [], []
    while env.agents and (steps is None or len(actions) < steps):
        actions.append([int(pilot(len(actions), number)) for number in range(len(env.agents))])
        observations, reward, _, _, infos = env.step(dict(zip(env.agents, actions[-1], strict=True)))
        frames.append((env.state(), observations, infos))
        rewards.append(list(reward.values()))
    states, observations, infos = zip(*frames, strict=True)
    fields = dict(zip(uam_env.STATE_FIELDS, np.moveaxis(states, -1, 0), strict=True))
    fields |= {name: fields[name] > 0 for name in ("active", "airborne", "landed", "compliant", "wait")}
    fields |= {name: fields[name].astype(int) for name in ("route", "corridor")}
    fields |= {key: np.array([[info[key] for info in at.values()] for at in infos]) for key in infos[0]["aircraft_0"]}
    return SimpleNamespace(
        **fields,
        state=np.array(states),
        observation=np.array([list(at.values()) for at in observations]),
        action=np.array(actions),
        reward=np.array(rewards),
        metrics=env.unwrapped.metrics(),
    )


def when(flags):
    return np.flatnonzero(flags).tolist()


def span(first, last):
    return list(range(first, last + 1))


def own_field(log, name):
    return log.observation[..., uam_env.OWN_FIELDS.index(name)]


def neighbor_field(log, name):
    """[time, aircraft, slot]."""
    first = len(uam_env.OWN_FIELDS) + uam_env.NEIGHBOR_FIELDS.index(name)
    return log.observation[..., first :: len(uam_env.NEIGHBOR_FIELDS)]


def _is_a_route(points):
    return len(list(groupby(points))) > 1


@st.composite
def networks(draw):
    """Two to four routes. On a coarse lattice they often merge, share, split, double back and meet head on."""
    spacing = draw(st.sampled_from([131.0, 397.0, 811.0]))
    lattice = st.integers(-2, 2).map(lambda cell: cell * spacing)
    anywhere = st.integers(-15_000, 15_000).map(lambda tenths: tenths / 10 + 0.037)
    coordinate = draw(st.sampled_from([lattice, lattice, anywhere]))
    polyline = st.lists(st.tuples(coordinate, coordinate), min_size=2, max_size=5).filter(_is_a_route)
    return [
        {"name": f"r{route}", "waypoints": points}
        for route, points in enumerate(draw(st.lists(polyline, min_size=2, max_size=4)))
    ]


@st.composite
def scenarios(draw):
    """A random network, with random traffic and physics."""
    routes = [route | {"first_departure_s": draw(st.sampled_from([0, 0, 7, 30]))} for route in draw(networks())]
    shortest_m = min(uam_env.scenario.model.Route(**route).length_m for route in routes)
    return uam_env.Scenario(routes=routes).replace(
        aircraft_per_route=draw(st.integers(1, 4)),
        headway_s=draw(st.sampled_from([15, 0, 6])),
        non_compliant=draw(st.sampled_from([0.5, 0])),
        step_s=draw(st.sampled_from([4, 2.5, 11])),
        acceleration_mps2=draw(st.sampled_from([3.5, 0.9])),
        los_distance_m=draw(st.sampled_from([150, 61])),
        comm_range_m=draw(st.sampled_from([1350, 420])),
        intersection_radius_m=draw(st.sampled_from([1350, 333])),
        landing_radius_m=draw(st.sampled_from([0, 0.3])) * shortest_m,
    )
