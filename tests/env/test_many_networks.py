"""A list of scenarios, or a function of the seed, gives each episode its own network."""

import pickle

import numpy as np
import pytest

import protocols
import uam_env
from uam_env import InputError
from uam_experiments.episodes import run_episodes
from uam_experiments.replay import record


def town(seed):
    """They differ in size, physics, sensing and pads."""
    settings = [{}, {"step_s": 3, "latency_s": 6, "position_noise_m": 10}, {"los_distance_m": 100}][seed % 3]
    if seed % 4 == 3:
        return uam_env.metro_scenario(seed, vertiports=4, per_hour=60).replace(duration_s=600)
    return uam_env.city_scenario(seed, routes=2 + seed % 3, size_m=5000, aircraft_per_route=3, jitter_s=9, **settings)


TOWNS = [town(seed) for seed in range(4)]


def pilot(observations):
    """Its actions depend on every field."""
    return (observations.sum(axis=-1, dtype=float) * 1000).astype(int) % 7 % 4 * (observations[..., 6] > 0.5)


@pytest.mark.parametrize("protocol", ["none", "srtf", "slots"])
@pytest.mark.parametrize("source", [TOWNS, town], ids=["list", "function"])
def test_an_episode_is_the_same_among_other_networks_as_alone(source, protocol):
    alone = [run_episodes(TOWNS[seed], protocol, pilot, [seed])[0] for seed in range(4)]
    assert run_episodes(source, protocol, pilot, range(4)) == alone
    assert len({row["aircraft"] for row in alone}) > 2


def test_worlds_change_networks_as_they_begin_again_in_a_copy_too():
    env = protocols.wrap(uam_env.VectorEnv(TOWNS, 3, threads=2), "srtf")
    (observations, _), ended = env.reset(seed=0), []
    while len(ended) < 10:
        observations, rewards, _, _, infos = env.step(pilot(observations))
        spare = np.arange(env.aircraft) >= np.concatenate([each.status["aircraft"] for each in env.simulators])[:, None]
        assert not any(each[spare].any() for each in (observations, rewards, infos["active"]))
        if infos["episodes"]:
            ended += infos["episodes"].values()
            env = pickle.loads(pickle.dumps(env))
    assert ended == [run_episodes(TOWNS[row["seed"] % 4], "srtf", pilot, [row["seed"]])[0] for row in ended]


def test_the_roster_is_as_long_as_the_largest_and_the_episode_ends_without_the_spares():
    env = uam_env.parallel_env(TOWNS)
    env.reset(seed=4)
    assert (env.scenario, len(env.agents)) == (TOWNS[0], max(each.aircraft for each in TOWNS))
    while env.agents:
        _, _, terminations, _, infos = env.step(dict.fromkeys(env.agents, 0))
        assert env.state() in env.state_space
        assert not infos[env.possible_agents[-1]]["active"]
    assert all(terminations.values())
    assert env.metrics()["aircraft"] == TOWNS[0].aircraft


def test_each_network_gets_its_own_copy_of_a_protocol():
    class OneNetwork(protocols.Protocol):
        def prepare(self, traffic):
            assert not hasattr(self, "routes")
            self.routes = traffic.network.route_names

        def decide(self, traffic):
            assert (traffic.network.route_names, traffic.shape[1]) == (self.routes, traffic.scenario.aircraft)
            return np.broadcast_to(traffic.step[:, None] < 10 * len(self.routes), traffic.shape)

    rows = run_episodes(TOWNS[:3], OneNetwork(), seeds=range(3))
    assert rows[0]["ground_delay_s"] < rows[2]["ground_delay_s"]


def test_a_protocol_refuses_any_scenario_of_a_list_at_once():
    with pytest.raises(protocols.RangeTooShort):
        protocols.wrap(
            uam_env.parallel_env(["crossing", uam_env.load_scenario("crossing", comm_range_m=150)]), "right-of-way"
        )


def test_a_function_whose_scenarios_outgrow_the_roster_is_told_what_to_give():
    env = uam_env.parallel_env(town)
    with pytest.raises(InputError, match="seed 2 has 12 aircraft, and the roster has 6: give max_aircraft"):
        env.reset(seed=2)
    assert len(uam_env.parallel_env(town, max_aircraft=20).reset(seed=2)[0]) == 20


def test_a_replay_re_creates_such_an_episode():
    recording = record("tests.env.test_many_networks:town", seed=2)
    assert (recording.scenario, len(recording.route)) == (TOWNS[2], 12)
    assert {"seed": 2, **recording.measures} == run_episodes(town, seeds=[2])[0]


def test_a_world_that_moves_on_to_another_network_leaves_the_first_as_it_was():
    grids = [uam_env.grid_scenario(1, 1, spacing_m) for spacing_m in (3001, 2001)]
    before = uam_env.Network.of(grids[0]).segments.copy()
    uam_env.parallel_env(grids).reset(seed=1)
    assert (uam_env.Network.of(grids[0]).segments == before).all()


def test_a_part_for_all_networks_gets_the_tables_of_a_larger_one():
    class Routes(protocols.Protocol):
        per_network = False

        def in_trail_caps(self, traffic):
            return None

        def decide(self, traffic):
            self.first = traffic.batch.first[0].tolist()
            return np.zeros(traffic.shape, bool)

    env = protocols.wrap(uam_env.parallel_env(TOWNS[:3]), Routes())
    for seed in (0, 2):
        env.reset(seed=seed)
    assert env.protocol.first == [0, 3, 6, 9, 12]


def test_a_refused_network_is_named_and_is_not_flown_under_the_protocol_of_the_last():
    class Picky(protocols.Protocol):
        def prepare(self, traffic):
            if traffic.scenario.step_s == 3:
                raise InputError("too quick")

        def decide(self, traffic):
            return np.zeros(traffic.shape, bool)

    with pytest.raises(InputError, match="of seed 1: too quick"):
        protocols.wrap(uam_env.parallel_env(TOWNS), Picky())
    env = protocols.wrap(uam_env.parallel_env(town, max_aircraft=20), Picky())
    env.reset(seed=0)
    with pytest.raises(InputError, match="of seed 1: too quick"):
        env.reset(seed=1)
    with pytest.raises(RuntimeError, match="call reset"):
        env.step(dict.fromkeys(env.agents, 0))
    env.reset(seed=2)
    assert env.step(dict.fromkeys(env.agents, 0))[0]
