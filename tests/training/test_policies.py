import json
import pickle
import shutil
import subprocess
import sys
import zipfile

import gymnasium
import numpy as np
import pytest

from uam_env import InputError, city_scenario, load_scenario
from uam_experiments.episodes import run_episodes
from uam_experiments.policies import load_policy, pretrained
from uam_experiments.training.recipe import Recipe, load_recipe

SHIPPED = pretrained()["ppo-no-protocol"]


def means(protocol, policy):
    episodes = run_episodes(load_scenario("paper", jitter_s=15), protocol, policy, range(6), max_cycles=1000)
    return {name: np.mean([episode[name] for episode in episodes]) for name in episodes[0]}


def test_ppo_no_protocol_avoids_nine_in_ten_los_with_less_delay_than_round_robin():
    learned = means("none", "ppo-no-protocol")
    assert learned["los"] <= 0.1 * means("none", "max-speed")["los"]
    assert learned["mean_delay_s"] <= means("round-robin", "max-speed")["mean_delay_s"]
    assert learned["landed"] == 90


def test_ppo_right_of_way_halves_halting_for_little_delay():
    learned, scripted = means("right-of-way", "ppo-right-of-way"), means("right-of-way", "max-speed")
    assert learned["halt_pct"] <= 0.5 * scripted["halt_pct"]
    assert learned["mean_delay_s"] <= 1.1 * scripted["mean_delay_s"]
    assert (learned["los"], learned["landed"]) == (0, 90)


@pytest.mark.parametrize("name", ["no-protocol", "right-of-way"])
def test_a_pretrained_policy_was_made_by_the_recipe_of_its_name(name):
    recipe = load_recipe(name)
    named = recipe.replace({"scenario": recipe.scenarios()[0].known[0].name})
    assert Recipe(**load_policy(f"ppo-{name}").about["recipe"]) == named


@pytest.mark.slow
def test_without_the_train_extra_pretrained_policies_fly_and_training_says_what_to_install(tmp_path):
    script = """
import sys
sys.modules["torch"] = sys.modules["stable_baselines3"] = None
from uam_experiments.cli import main
from uam_experiments.episodes import run_episodes
print(run_episodes("crossing", "none", "ppo-no-protocol", [0])[0]["landed"])
main(["train"])
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert (result.stdout, result.returncode) == ("10\n", 2)
    assert 'pip install "uam-env[train]"' in result.stderr
    assert "Traceback" not in result.stderr


def test_episodes_do_not_depend_on_the_batch_or_on_pickling():
    scenario, policy = load_scenario("crossing", jitter_s=15), load_policy("ppo-no-protocol")
    together = run_episodes(scenario, "none", policy, range(5))
    assert together == run_episodes(scenario, "none", pickle.loads(pickle.dumps(policy)), range(5), worlds=1)


def test_a_folder_and_each_of_its_files_load(run, observations):
    assert load_policy(run).path == run / "best.npz"
    for name in ("best", "latest"):
        plain, zipped = (load_policy(str(run / f"{name}{suffix}")) for suffix in (".npz", ".zip"))
        assert np.array_equal(plain.logits(observations), zipped.logits(observations))


@pytest.mark.skipif(sys.platform == "win32", reason="the colon stands in for a drive's")
def test_a_colon_in_a_path_does_not_make_it_a_module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SHIPPED, r"C:\runs\best.npz")
    assert load_policy(r"C:\runs\best.npz").about == load_policy("ppo-no-protocol").about
    with pytest.raises(InputError, match="no such file or folder"):
        load_policy(r"C:\runs\other")


@pytest.mark.parametrize("algorithm", ["PPO", "DQN"])
def test_a_users_own_sb3_checkpoint_flies_and_pickles(algorithm, observations, tmp_path):
    sb3 = pytest.importorskip("stable_baselines3")
    from uam_experiments.training.vec_env import FlightVecEnv

    env = FlightVecEnv("crossing", seats=1, max_neighbors=4)
    model = getattr(sb3, algorithm)("MlpPolicy", env, seed=0, **({"buffer_size": 8} if algorithm == "DQN" else {}))
    model.save(tmp_path / "mine.zip")
    pickled = pickle.dumps(load_policy(tmp_path / "mine.zip"))
    (tmp_path / "mine.zip").unlink()
    policy = pickle.loads(pickled)
    assert policy.max_neighbors == 4
    assert np.array_equal(policy(observations), model.predict(observations, deterministic=True)[0])
    assert len(set(policy(observations))) > 1


def test_a_checkpoint_from_another_environment_is_refused(tmp_path):
    pytest.importorskip("stable_baselines3").PPO("MlpPolicy", gymnasium.make("CartPole-v1")).save(tmp_path / "a.zip")
    policy = load_policy(tmp_path / "a.zip")
    with pytest.raises(InputError, match=r"a.zip does not record a name for its observation.*--observation"):
        _ = policy.observation
    with pytest.raises(InputError, match=r"another observation layout.*\(4,\)"):
        policy(np.zeros((1, 88)))


def test_a_checkpoint_with_another_layout_is_refused(run, tmp_path):
    with zipfile.ZipFile(run / "best.zip") as source, zipfile.ZipFile(tmp_path / "old.zip", "w") as copy:
        copy.writestr("data", source.read("data").replace(b'"to_zone"', b'"altitude"'))
    with pytest.raises(InputError, match=r"old.zip: .*another observation layout: its own_fields .*altitude"):
        load_policy(tmp_path / "old.zip")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header, arrays: header.update(format=3), "its format is 3"),
        (lambda header, arrays: header["layout"].update(observation_version=0), "observation_version is 0"),
        (lambda header, arrays: header["layout"]["neighbor_fields"].reverse(), "neighbor_fields"),
        (lambda header, arrays: arrays.update({"actor.1": arrays["actor.1"][1:]}), "actor.1 must be float32 with"),
        (lambda header, arrays: arrays["own.0"].fill(np.nan), "NaN"),
        (lambda header, arrays: arrays.pop("actor.2"), "4 actions"),
        (lambda header, arrays: arrays.pop("own.0"), "damaged"),
        (lambda header, arrays: arrays.update(extra=np.array([{}], object)), "damaged"),  # a pickle
    ],
)
def test_a_changed_policy_file_is_refused(change, message, tmp_path):
    with np.load(SHIPPED) as file:
        arrays = dict(file)
    header = json.loads(arrays.pop("header").tobytes())
    change(header, arrays)
    np.savez(tmp_path / "a.npz", header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    with pytest.raises(InputError, match=f"a.npz: .*{message}"):
        load_policy(tmp_path / "a.npz")


@pytest.mark.parametrize("name", ["cut.npz", "cut.zip", "cut.pt"])
def test_a_file_that_is_no_policy_is_refused(name, tmp_path):
    (tmp_path / name).write_bytes(SHIPPED.read_bytes()[:5000])
    with pytest.raises(InputError, match=name):
        load_policy(tmp_path / name)


def test_mistakes_are_explained(observations, tmp_path):
    with pytest.raises(InputError, match="did you mean 'ppo-right-of-way'"):
        load_policy("ppo-right-of-wya")
    with pytest.raises(InputError, match=r"has no best\.npz"):
        load_policy(tmp_path)
    with pytest.raises(InputError, match="max_neighbors=10"):
        load_policy("ppo-no-protocol")(observations)


def test_a_class_is_a_policy_if_it_needs_no_arguments(tmp_path, monkeypatch):
    (tmp_path / "classy.py").write_text(
        "class Flat:\n    def __call__(self, observations): return [0] * len(observations)\n"
        "class Fussy(Flat):\n    def __init__(self, gap): pass\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert run_episodes("crossing", "none", "classy:Flat", [0]) == run_episodes("crossing", "none", "max-speed", [0])
    with pytest.raises(InputError, match="without arguments"):
        load_policy("classy:Fussy")


def test_ppo_general_was_made_by_its_last_stage_and_carries_over_to_unseen_cities():
    recipe = load_recipe("general-3").replace({"start_from": "latest.zip"})
    assert Recipe(**load_policy("ppo-general").about["recipe"]) == recipe
    cities = [
        city_scenario(seed, aircraft_per_route=10, headway_s=30, jitter_s=20, comm_range_m=4000) for seed in range(4)
    ]
    plain, learned = (run_episodes(cities, "none", policy, range(4)) for policy in ("max-speed", "ppo-general"))
    assert sum(row["los"] for row in learned) < 0.2 * sum(row["los"] for row in plain)
    assert all(row["landed"] == 80 for row in learned)
