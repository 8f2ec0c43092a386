"""The "conflicts" observation, on cases worked out on paper."""

import numpy as np
import pytest

import uam_env
from tests.support import east, north, toy
from uam_env.task.conflicts_observation import NEIGHBOR_FIELDS, OWN_FIELDS

KINDS = "crossing", "merge", "head_on", "in_trail"


def seen(scenario, steps, agent="aircraft_0", **arguments):
    """An agent's own fields and its neighbours', after some steps at full speed."""
    env = uam_env.parallel_env(scenario, observation="conflicts", **arguments)
    env.reset(seed=0)
    for _ in range(steps):
        row = env.step(dict.fromkeys(env.agents, 0))[0][agent]
    slots = row[len(OWN_FIELDS) :].reshape(-1, len(NEIGHBOR_FIELDS))
    own = dict(zip(OWN_FIELDS, row, strict=False))
    return own, [dict(zip(NEIGHBOR_FIELDS, slot, strict=True)) for slot in slots if slot[0]]


def metres(fields, *names):
    return pytest.approx([100 * fields[name] / (1 - abs(fields[name])) for name in names], abs=0.1)


def kind(neighbor):
    (name,) = (name for name in KINDS if neighbor[name])
    return name


def test_a_crossing():
    own, (other,) = seen(toy(east(-100), north(-150)), 3)
    assert kind(other) == "crossing"
    assert metres(other, "own_distance", "other_distance", "own_length", "lead") == [50, 100, 40, 50]
    assert metres(own, "to_conflict", "to_landing") == [50, 370]


def test_a_merge_becomes_in_trail():
    scenario = toy(east(-100), [(0, -150), (0, 0), (300, 0)])
    (before,), (after,) = (seen(scenario, steps, "aircraft_1")[1] for steps in (3, 17))
    assert (kind(before), kind(after)) == ("merge", "in_trail")
    assert metres(before, "own_distance", "other_distance", "lead") == [100, 50, -50]
    assert metres(after, "own_distance", "other_distance", "lead") == [50, 0, -50]


def test_head_on():
    assert kind(*seen(toy(east(-300), [(300, 0), (-300, 0)]), 2)[1]) == "head_on"


@pytest.mark.parametrize(
    ("scenario", "steps"),
    [
        (toy(east(-100), east(-100, y=30)), 2),  # on a parallel route
        (toy(east(-100), north(-300)), 13),  # past the crossing
        (toy(east(-100), north(-150), comm_range_m=100), 3),  # out of range
    ],
)
def test_who_does_not_matter(scenario, steps):
    assert seen(scenario, steps)[1] == []


def test_the_most_pressing_come_first_and_each_only_once():
    zigzag = [(100, -60), (100, 60), (200, 60), (200, -60)]
    scenario = toy(east(-100), zigzag, north(-70), north(-400, x=50))
    distances = [metres(other, "own_distance") for other in seen(scenario, 1, max_neighbors=2)[1]]
    assert distances == [[70], [170]]
    assert len(seen(scenario, 1)[1]) == 3


def test_neighbours_are_known_by_their_reports():
    _, (other,) = seen(toy(east(-100), north(-150), latency_s=2), 5)
    assert metres(other, "own_distance", "other_distance") == [30, 100]


def test_it_has_one_size_and_stays_in_its_space_on_every_network():
    env = uam_env.VectorEnv(["metro", uam_env.city_scenario(1)], 2, observation="conflicts")
    env.reset(seed=0)
    for _ in range(150):
        observations = env.step(np.random.default_rng(0).choice([0, 0, 0, 1], (2, env.aircraft)))[0]
    assert (
        observations.shape[2:] == uam_env.VectorEnv("crossing", observation="conflicts").single_observation_space.shape
    )
    assert abs(observations).max() == 1
    assert (observations[..., len(OWN_FIELDS)].sum(axis=1) > 3).all()
    assert 0 < observations[0, :, OWN_FIELDS.index("energy_left")].max() <= 1
