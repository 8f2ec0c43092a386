"""Training with other parts than the paper's, and the checkpoints that record them."""

import sys
from contextlib import closing

import numpy as np
import pytest
import yaml

import uam_env
from uam_env import InputError
from uam_experiments.episodes import run_episodes
from uam_experiments.policies import load_policy
from uam_experiments.training.recipe import Recipe, load_recipe

sb3 = pytest.importorskip("stable_baselines3")
from uam_experiments.training import folder, trainer  # noqa: E402
from uam_experiments.training.lagrangian import PricedCost  # noqa: E402
from uam_experiments.training.vec_env import FlightVecEnv  # noqa: E402

MINE = """
import numpy as np
from gymnasium.spaces import Box, Dict, Discrete
import uam_env

class Progress(uam_env.Observation):
    def __init__(self, unit_m=1.0):
        self.unit_m = unit_m
    def space(self, scenario):
        return Dict(speed=Box(0, np.inf, (1,)), place=Box(0, np.inf, (1, 2)))
    def observe(self, traffic):
        place = np.stack([traffic.distance_m / self.unit_m, traffic.airborne], axis=-1)
        return {"speed": traffic.speed[..., None], "place": place[..., None, :]}

class Ahead(uam_env.Observation):
    own_fields, neighbor_fields = ("speed",), ("valid", "speed")
    def __init__(self, max_neighbors=1):
        self.max_neighbors = max_neighbors
    def space(self, scenario):
        return Box(0, 1, (1 + 2 * self.max_neighbors,))
    def observe(self, traffic):
        own = [traffic.airborne, traffic.speed / traffic.max_speed]
        slots = [np.roll(each, slot + 1, axis=1) for slot in range(self.max_neighbors) for each in own]
        return np.stack([own[1], *slots], axis=-1)

class Gears(uam_env.ActionType):
    def space(self, scenario):
        return Discrete(3)
    def speeds(self, actions, traffic):
        return (actions + 1) / 3 * traffic.max_speed

class Tolled(uam_env.Reward):
    toll: float = 0.0
    def __call__(self, terms):
        return super().__call__(terms) - self.toll

def aloft(traffic):
    return traffic.airborne.sum(axis=1)

def crossings(seed):
    return uam_env.load_scenario("crossing", aircraft_per_route=2 + seed % 3)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    (tmp_path / "my_parts.py").write_text(MINE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(trainer, "draw_curve", lambda *_: None)  # It takes longer than these runs.
    yield __import__("my_parts")
    sys.modules.pop("my_parts", None)


def train(recipe, out, changes):
    with closing(trainer.Trainer.start(recipe.replace({"samples": 128, **changes}), out)) as run:
        run.advance()
    return run


@pytest.mark.parametrize(
    ("changes", "observation"),
    [
        ({"action": "speed", "action_mask": True, "protocol": "csma-cd", "shared_reward": True}, "paper"),
        ({"action": "acceleration", "observation": "my_parts:Progress"}, "my_parts:Progress"),
        ({"action": "my_parts:Gears", "observation": "my_parts:Ahead"}, "my_parts:Ahead(max_neighbors=4)"),
        ({"action_mask": True, "protocol": "csma-cd", "reward.energy": 0.1}, "paper"),
    ],
)
def test_each_file_flies_as_validation_did_with_the_parts_that_it_records(changes, observation, mine, tiny, tmp_path):
    run = train(tiny, tmp_path / "run", changes)
    assert load_recipe(run.out / "recipe.yaml").format == 2
    for name in ("latest.npz", "latest.zip"):
        policy = load_policy(run.out / name)
        assert (policy.observation, policy.action) == (observation, run.recipe.action)
        cell = run.out / "validation.yaml", run.recipe.protocol, policy, run.recipe.validation.seeds
        episodes = run_episodes(*cell, max_cycles=run._validation_steps)
        for measure in ("flight_hours", "slow_pct", "los"):
            assert np.mean([each[measure] for each in episodes]) == pytest.approx(run.history[-1][measure], nan_ok=True)
        if run.recipe.action_mask:
            assert [each["overridden_pct"] for each in episodes] == [0, 0]
            aircraft = run.env.worlds.simulators[0].aircraft
            assert aircraft["wait"].any()
            assert not aircraft["overridden"].any()


def test_a_checkpoint_imports_no_module_that_the_user_did_not_name(mine, tiny, tmp_path):
    run = train(tiny, tmp_path / "run", {"observation": mine.Progress(unit_m=1000)})
    del sys.modules["my_parts"]
    with pytest.raises(InputError, match=r"imports no code.*--observation 'my_parts:Progress\(unit_m=1000\)'"):
        run_episodes("crossing", "none", str(run.out), [0])
    assert "my_parts" not in sys.modules
    named = run_episodes("crossing", "none", str(run.out), [0], observation="my_parts:Progress", max_cycles=5)
    assert named[0]["aircraft"] == 10
    with pytest.raises(InputError, match="observation='my_parts:Progress"):
        run_episodes("crossing", "none", str(run.out), [0], observation="paper")


def test_a_users_own_model_records_its_parts_or_has_them_guessed(mine, tmp_path):
    env = FlightVecEnv("crossing", seats=4, observation=mine.Progress(), action="speed")
    env.fly_others_with(model := sb3.PPO("MultiInputPolicy", env, n_steps=8, batch_size=32, n_epochs=1))
    model.learn(32).save(tmp_path / "a.zip")
    policy = load_policy(tmp_path / "a.zip")
    assert (policy.observation, policy.action) == ("my_parts:Progress", "speed")
    assert run_episodes("crossing", "none", policy, [0], max_cycles=5)[0]["aircraft"] == 10
    sb3.SAC("MlpPolicy", FlightVecEnv("crossing", seats=1, action="acceleration"), buffer_size=8).save(tmp_path / "b")
    assert load_policy(tmp_path / "b.zip").action == "acceleration"


@pytest.mark.parametrize("scenario", ["my_parts:crossings", ["crossing", "three.yaml"]])
def test_each_episode_may_have_its_own_scenario_and_the_run_resumes(scenario, mine, tiny, tmp_path):
    uam_env.save_scenario(mine.crossings(1), tmp_path / "three.yaml")
    changes = {
        "scenario": scenario,
        "max_aircraft": 10,
        "measures": {"aloft": mine.aloft},
        "validation.score": {"aloft": 1},
    }
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(tiny.replace(changes).document()))
    run = train(load_recipe(tmp_path / "mine.yaml"), tmp_path / "run", {})
    assert set(run.env.worlds.simulators[0].status["aircraft"]) == ({4, 6, 8} if ":" in scenario else {6, 10})
    assert run.history[0]["score"] == run.history[0]["aloft"] > 100
    folder.check_same_run(run.out, run.recipe)
    (tmp_path / "three.yaml").unlink()
    with closing(trainer.Trainer.resume(run.out, samples=256)) as resumed:
        assert resumed.baseline == run.baseline
        assert all(each.known[0].traffic.jitter_s == 15 for each in load_recipe(run.out / "recipe.yaml").scenarios())


def test_a_reward_keeps_a_weight_of_its_own_or_is_refused(mine):
    recipe = Recipe(**Recipe(reward=mine.Tolled(toll=2, halt=0)).replace({"seed": 1}).document())
    assert recipe.parts()["reward"] == mine.Tolled(toll=2, halt=0)
    with pytest.raises(InputError, match=r"reward: .* has no name"):
        Recipe(reward=lambda terms: -terms.los)


def test_uncooperative_aircraft_get_no_seat_and_their_losses_of_separation_count():
    env = FlightVecEnv("crossing", seats=8, uncooperative=0.5)
    env.fly_others_with(lambda rows: np.zeros(len(rows), int))
    env.seed(0)
    env.reset()
    status, cost = env.worlds.simulators[0].status, 0
    los = status["los"][~status["done"]].sum() - env.los
    for _ in range(100):
        env.step(np.zeros(8, int))
        assert env.worlds.simulators[0].aircraft["cooperative"].ravel()[env._flight[env._flight >= 0]].all()
        los, cost = los - sum(episode["los"] for episode in env.ended), cost + env.total_cost
    assert env.los == status["los"][~status["done"]].sum() - los > cost / 2 > 0


@pytest.mark.parametrize(("protocol", "multiplier"), [("none", 2 * np.exp(0.1)), ("right-of-way", 2 * np.exp(-0.1))])
def test_the_price_of_cost_rises_past_its_limit_and_falls_within_it(protocol, multiplier):
    seats = FlightVecEnv("crossing", protocol, 16, reward={"los": 0, "delay": 1e-9, "halt": 0, "speed_change": 0})
    seats.fly_others_with(lambda rows: np.zeros(len(rows), int))
    env = PricedCost(seats, Recipe(lagrangian={"cost_limit": 0.1, "learning_rate": 0.1}).lagrangian, 2)
    env.reset()
    rewards = {round(float(reward)) for _ in range(200) for reward in env.step(np.zeros(16, int))[1]}
    assert rewards == ({0, -2} if protocol == "none" else {0})
    assert env.update() == pytest.approx(1 if protocol == "none" else 0, abs=0.1)
    assert env.multiplier == pytest.approx(multiplier)


def test_a_resumed_run_keeps_its_multiplier(mine, tiny, tmp_path):
    run = train(tiny, tmp_path / "run", {"lagrangian.cost_limit": 0.01})
    with closing(trainer.Trainer.resume(run.out)) as resumed:
        assert resumed._priced.multiplier == run.history[-1]["multiplier"] != run.history[0]["multiplier"]
