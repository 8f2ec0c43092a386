"""A user's program, written for release 0.1.0. Its figures are that release's."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import protocols
import uam_env
from uam_env import Action
from uam_env.drawing import Viewer, draw_map
from uam_env.formats import Projection, ScenarioLike
from uam_experiments.cli import main
from uam_experiments.episodes import run_episodes
from uam_experiments.policies import load_policy
from uam_experiments.replay import Recording, record, save_replay
from uam_experiments.reports import study_cells, write_report
from uam_experiments.results import Results, load_results
from uam_experiments.statistics import Interval, mean_interval, zero_count_bound
from uam_experiments.sweep import Cell, run_sweep, stream_sweep

pytestmark = [pytest.mark.usefixtures("stored"), pytest.mark.filterwarnings("ignore::uam_env.InputWarning")]
CROSSING: ScenarioLike = "episodes/non-compliant.yaml"


class TrafficLight(protocols.Protocol):
    def __init__(self, period=15):
        self.period = period

    def prepare(self, traffic: protocols.Traffic):
        if not len(traffic.network.intersections):
            raise uam_env.InputError(f"{traffic.scenario.name} has nowhere to put a light")
        self.phase = np.zeros(traffic.shape[0], int)

    def reset(self, traffic, worlds):
        self.phase[worlds] = traffic.seed[worlds] % 2

    def decide(self, traffic):
        red = (traffic.route + (self.phase + traffic.step // self.period)[:, None]) % 2 == 1
        near = (traffic.intersection == 0) & ~traffic.inside & (traffic.to_boundary_m < 150 + 4 * traffic.speed)
        flying = traffic.active & traffic.airborne & (traffic.distance_m > 0) & (traffic.due_s >= 0)
        return red & near & flying & (np.hypot(traffic.x, traffic.y) > 1000)


class EastFirst(protocols.DecentralisedProtocol):
    max_neighbors = 6

    def must_wait(self, own, neighbors):
        assert {"acceleration", "corridor", "inside", "intersection", "to_boundary_m"} <= set(own.dtype.names)
        assert {"acceleration", "corridor", "inside"} <= set(neighbors.dtype.names)
        coming = neighbors.valid & neighbors.conflicting & (neighbors.heading > 45) & (neighbors.speed > 0)
        close = np.hypot(neighbors.x - own.x[:, None], neighbors.y - own.y[:, None]) < 900
        return (own.route == 1) & (own.heading < 45) & (own.speed >= 0) & (own.y < -300) & (coming & close).any(axis=1)


def land_safely(terms: uam_env.RewardTerms):
    los, delay, halt, speed_change, overridden, aircraft = terms
    assert aircraft is terms.aircraft
    progress = aircraft["landed"] + 1e-3 * aircraft["speed"] + 1e-6 * aircraft["x"]
    return progress - 10 * los - 0.1 * delay - 0.2 * halt - 0.3 * speed_change - 0.4 * overridden


def cautious(observations):
    return np.where(observations[:, uam_env.OWN_FIELDS.index("wait")] > 0, Action.HALT, Action.MAX)


def fly(env, seed=0):
    """The LOS, the mean delay, and all aircraft's rewards together."""
    env.reset(seed=seed, options=None)
    total = 0.0
    while env.agents:
        _, rewards, _, _, infos = env.step(dict.fromkeys(env.agents, Action.MAX))
        assert all({"active", "cost", "wait", "overridden"} <= set(info) for info in infos.values())
        total += sum(rewards.values())
    measures = env.unwrapped.metrics()
    return measures["los"], round(measures["mean_delay_s"], 4), round(total, 3)


def uam(line):
    with pytest.raises(SystemExit) as ended:
        main(line.split())
    assert ended.value.code == 0


def test_protocols_and_rewards():
    weights = {"los": 5, "delay": 0.1, "halt": 0.2, "speed_change": 0.3, "overridden": 0.4}
    flights = [
        (TrafficLight(period=20), land_safely),
        (EastFirst(), uam_env.Reward(**weights)),
        (protocols.CsmaCd(max_back_off=20), weights),
        (protocols.Srtf(max_back_off=20), None),
        (protocols.RoundRobin(turn_steps=50, request_m=900, hold_m=300), None),
        (protocols.RightOfWay(patience_s=30, position_error_m=10, report_age_s=4), None),
        (protocols.Slots(max_handicap_s=300, trials=20), None),
        (protocols.make("round-robin(turn_steps=5)", hold_m=400), None),
    ]
    flown = [fly(protocols.wrap(uam_env.parallel_env(CROSSING, reward=reward), rule)) for rule, reward in flights]
    assert flown == [
        (4, 12.4949, -237.743),
        (4, 34.0949, -168.484),
        (6, 86.4949, -343.159),
        (4, 41.6949, -26.169),
        (5, 59.6949, -32.592),
        (2, 14.4949, -13.254),
        (1, 6.8949, -6.508),
        (5, 41.6949, -31.22),
    ]
    with pytest.raises(protocols.RangeTooShort) as refusal:
        protocols.wrap(uam_env.parallel_env("crossing", comm_range_m=200), "right-of-way", patience_s=30)
    assert refusal.value.needed_range_m > 200
    assert isinstance(refusal.value, uam_env.InputError)


def test_the_four_environments():
    arguments = {"reward": {"los": 2}, "max_neighbors": 3, "max_cycles": 900, "headway_s": 20}
    env = protocols.wrap(uam_env.parallel_env(scenario=CROSSING, roster="dynamic", **arguments), "srtf")
    outcome = fly(pickle.loads(pickle.dumps(env)), seed=1)
    assert outcome == (11, 178.4957, -133.417)
    assert env.observation_space("aircraft_0").shape == (len(uam_env.OWN_FIELDS) + 3 * len(uam_env.NEIGHBOR_FIELDS),)
    assert (env.action_space("aircraft_0").n, env.state_space.shape) == (4, (10, len(uam_env.STATE_FIELDS)))

    turns = protocols.wrap(uam_env.env(CROSSING, **arguments), "srtf")
    turns.reset(seed=1)
    for _ in turns.agent_iter():
        _, _, terminated, truncated, _ = turns.last()
        turns.step(None if terminated or truncated else Action.MAX)
    assert round(turns.unwrapped.metrics()["mean_delay_s"], 4) == outcome[1]

    worlds = protocols.wrap(uam_env.VectorEnv(CROSSING, worlds=2, threads=2, **arguments), "srtf")
    observations, infos = worlds.reset(seed=[0, 1])
    while 1 not in infos["episodes"]:
        observations, rewards, terminated, truncated, infos = worlds.step(
            np.zeros((worlds.worlds, worlds.aircraft), int)
        )
    assert (infos["episodes"][1]["seed"], round(infos["episodes"][1]["mean_delay_s"], 4)) == (1, outcome[1])
    assert (observations.shape, worlds.state().shape, terminated[1]) == ((2, 10, 43), (2, 10, 13), True)
    assert {infos[key].shape for key in ("active", "landed", "cost", "wait", "overridden")} == {rewards.shape}
    worlds.close()

    learner = uam_env.SingleAgentEnv(protocols.wrap(uam_env.parallel_env(CROSSING), "srtf"), "aircraft_7", cautious)
    _, info = learner.reset(seed=0)
    rewards, terminated = [], False
    while not terminated:
        _, reward, terminated, _, info = learner.step(Action.MAX)
        rewards.append(reward)
    assert (info["aircraft"], len(rewards), round(sum(rewards), 4)) == (7, 88, -6.1328)


def test_scenarios_and_maps():
    own = uam_env.Scenario(
        name="mine",
        routes=[{"name": "a", "waypoints": [(-4000, 0), (4000, 0)]}, {"name": "b", "waypoints": [(0, -4e3), (0, 4e3)]}],
        origin=(11.57, 48.14),
        traffic={"aircraft_per_route": 2},
        sensing={"latency_s": 4},
    ).replace(headway_s=40, comm_range_m=2000)
    uam_env.save_scenario(own, "mine.json", overwrite=True)
    assert uam_env.load_scenario("mine.json") == own
    assert (own.aircraft, own.timetable()[1]) == (4, (0, 40, None))
    network = uam_env.Network.of(own)
    assert (network.route_names, network.lengths_m.tolist()) == (("a", "b"), [8000, 8000])
    assert network.zones[["route", "other"]].tolist() == [(0, 1), (1, 0)]
    assert network.corridors["intersection"].tolist() == [-1, 0, -1] * 2
    projection = Projection(own.origin)
    assert projection.to_metres(projection.to_lonlat(np.array([[100.0, 200.0]]))) == pytest.approx(
        np.array([[100, 200]])
    )

    assert uam_env.grid_scenario(rows=1, columns=2, spacing_m=3000, aircraft_per_route=2).aircraft == 6
    city = uam_env.city_scenario(seed=3, routes=6, size_m=10_000, aircraft_per_route=3, comm_range_m=4000, jitter_s=20)
    assert city == uam_env.load_scenario("episodes/city.yaml")

    assert draw_map(own).axes
    env = uam_env.parallel_env(own, render_mode="rgb_array")
    env.reset(seed=0)
    assert (env.render().shape, Viewer.__name__) == ((640, 960, 3), "Viewer")
    env.close()


def test_sweeps_statistics_and_replays():
    scenario = uam_env.load_scenario(CROSSING)
    episodes = run_episodes(scenario, TrafficLight(), cautious, seeds=[3, 1], max_cycles=900, worlds=1, threads=2)
    assert [(episode["seed"], episode["los"]) for episode in episodes] == [(3, 2), (1, 6)]

    cells = [
        Cell(scenario, "none", "random"),
        Cell(scenario=scenario, protocol="srtf", policy="checkpoints/crossing.npz"),
    ]
    options = {"workers": 1, "ray": None, "max_cycles": 900, "progress": False}
    results = run_sweep(cells, range(3), out="mine", resume=True, overwrite=False, **options)
    assert isinstance(results, Results)
    assert list(stream_sweep(cells, range(3), **options)) == list(load_results(folder="mine").rows())
    assert results.episodes["los"].tolist() == [47, 37, 41, 2, 11, 2]
    assert results.cell_of(results.episodes.iloc[-1]) == cells[1]
    assert tuple(cells[0].labels)[:5] == ("crossing", "none", "random", 5, 0.4)
    assert len(study_cells(scenario="crossing", extras=False)) == 77

    mean, half_width, count = interval = mean_interval(values=[1, 2, 3])
    assert (interval, interval.low, interval.high) == (
        Interval(2, half_width, count),
        2 - half_width,
        mean + half_width,
    )
    assert (half_width, zero_count_bound(episodes=100)) == pytest.approx((2.484138, 0.029513), abs=1e-6)

    recording = record(scenario, protocol=EastFirst(), policy=cautious, seed=2, max_cycles=900)
    assert isinstance(recording, Recording)
    assert (recording.steps, [round(each.closest_m, 3) for each in recording.encounters]) == (
        99,
        [0.0, 0.0, 0.0, 0.0, 0.0, 44.533, 67.467],
    )
    assert recording.measures["los"] == len(recording.encounters)
    save_replay([recording], "mine.html", start_s=8, end_s=None, speed=20, close_ups=["centre"], routes=["east"])
    save_replay(recording, "mine.csv", end_s=40, overwrite=True)
    assert Path("mine.csv").read_text("utf-8").startswith("scenario,protocol,policy,seed,time_s,aircraft,")


def test_a_report_on_stored_results(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # Most of the time goes there.
    assert write_report(load_results("results"), out="report", overwrite=True) == Path("report/report.html")
    with Path("report/tables/safety.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert (first["protocol"], first["measure"], float(first["mean"])) == ("none", "los", pytest.approx(8 / 3))
    assert "figures/safety-against-delay.png" in json.loads(Path("report/report.json").read_text())["files"]


def test_commands(capsys):
    grid = "--scenario crossing --protocol none,srtf --policy max-speed --aircraft 3 --non-compliant 0.3"
    rest = "--set jitter_s=10 --episodes 2 --seed 1 --max-cycles 900 --show slow_pct --workers 1 --out mine"
    uam(f"evaluate {grid} {rest} --overwrite")
    uam(f"evaluate {grid} {rest} --resume")
    stored = load_results("results").episodes
    same = stored.query("protocol in ('none', 'srtf') and aircraft_per_route == 3 and non_compliant > 0 and seed > 0")
    assert load_results("mine").episodes[stored.columns].to_numpy().tolist() == same.to_numpy().tolist()

    uam("replay results --row 4,76 --out rows.html --start 0:00:08 --speed 20")
    uam("replay results --scenario crossing --protocol slots --aircraft 5 --non-compliant 0.3 --seed 1 --out row.csv")
    assert capsys.readouterr().out.count("every measure is as stored") == 3
    uam(
        "replay --scenario crossing --policy training --max-cycles 20 --set jitter_s=5 --end 40 --out a.csv --overwrite"
    )

    uam("check scenarios/written/city.scn --set nav=scenarios/written/city-nav.dat --all --map map.svg --overwrite")
    uam("export scenarios/saved/city.geojson again.yaml --set jitter_s=7 --overwrite")
    assert uam_env.load_scenario("again.yaml").traffic.jitter_s == 7


def test_training():
    ppo = pytest.importorskip("stable_baselines3").PPO
    from uam_experiments.training.encoders import AttentionEncoder, MlpEncoder
    from uam_experiments.training.vec_env import FlightVecEnv

    uam("train --resume --out training --samples 9216 --threads 1")
    with Path("training/progress.csv").open() as file:
        assert [row["samples"] for row in csv.DictReader(file)] == ["0", "4096", "8192", "9216"]
    assert load_policy("training").about["recipe"]["network"]["width"] == 8

    for encoder, sizes in ((AttentionEncoder, {"width": 8, "heads": 2}), (MlpEncoder, {})):
        env = FlightVecEnv(CROSSING, "srtf", seats=4, reward={"los": 2}, max_neighbors=2, max_cycles=500, jitter_s=5)
        network = {"features_extractor_class": encoder, "features_extractor_kwargs": sizes}
        model = ppo("MlpPolicy", env, n_steps=8, batch_size=32, n_epochs=1, policy_kwargs=network, device="cpu")
        env.fly_others_with(model)
        model.learn(32).save("mine.zip")
        assert load_policy("mine.zip").max_neighbors == 2
