"""What release 0.1.0 stored opens whole, and its episodes fly again bit for bit."""

import csv
import json
import zlib
from pathlib import Path

import numpy as np
import pytest

import protocols
import uam_env
from uam_experiments.episodes import run_episodes
from uam_experiments.policies import load_policy
from uam_experiments.results import load_results

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
EPISODES = json.loads((RELEASED / "episodes" / "measures.json").read_text("utf-8"))
SCENARIOS = json.loads((RELEASED / "scenarios" / "loaded.json").read_text("utf-8"))
MEASURES = list(EPISODES[0]["measures"])


def released_part(now, then):
    """`now` without the keys that have been added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: released_part(now[key], then[key]) for key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [released_part(*pair) for pair in zip(now, then, strict=True)]
    return now


@pytest.mark.filterwarnings("ignore::uam_env.InputWarning")
@pytest.mark.parametrize("case", SCENARIOS, ids=lambda case: " ".join([case["file"], *case["with"]]))
def test_scenarios(case):
    files = {key: str(RELEASED / "scenarios" / name) for key, name in case["with"].items()}
    loaded = uam_env.load_scenario(RELEASED / "scenarios" / case["file"], **files)
    assert released_part(loaded.model_dump(mode="json"), case["scenario"]) == case["scenario"]


@pytest.mark.parametrize("episode", EPISODES, ids=lambda episode: f"{episode['case']}-{episode['protocol']}")
def test_episodes(episode):
    path, protocol = RELEASED / "episodes" / episode["case"], episode["protocol"]
    with np.load(path.with_suffix(".npz")) as file:
        stored = {key.partition("/")[2]: file[key] for key in file if key.startswith(f"{protocol}/")}
    env = protocols.wrap(uam_env.parallel_env(path.with_suffix(".yaml"), max_cycles=episode["max_cycles"]), protocol)
    agents = env.possible_agents

    def check(step, observations):
        seen = np.array([observations[agent] for agent in agents])
        if step % 50 == 0:
            np.testing.assert_array_equal(seen, stored["observations"][step // 50], strict=True)
        assert zlib.crc32(env.state().tobytes()) == stored["state_crcs"][step], f"the state after step {step}"
        assert zlib.crc32(seen.tobytes()) == stored["observation_crcs"][step], f"the observations after step {step}"

    check(0, env.reset(seed=episode["seed"])[0])
    for step, actions in enumerate(stored["actions"].tolist()):
        observations, rewards, *_ = env.step(dict(zip(agents, actions, strict=True)))
        assert [rewards[agent] for agent in agents] == stored["rewards"][step].tolist(), f"the rewards of step {step}"
        check(step + 1, observations)
    assert not env.agents
    assert list(env.unwrapped.metrics().items())[: len(MEASURES)] == list(episode["measures"].items())


def test_results_open_whole_and_fly_again():
    results = load_results(RELEASED / "results")
    with (RELEASED / "results" / "episodes.csv").open(encoding="utf-8", newline="") as file:
        written = list(csv.DictReader(file))
    assert list(results.episodes.columns) == list(written[0])
    assert results.settings == json.loads((RELEASED / "results" / "settings.json").read_text("utf-8"))
    assert (len(results.cells), results.seeds, results.max_cycles) == (27, range(3), None)
    rows = list(results.rows())
    assert (rows[-1]["scenario"], rows[-1]["aircraft_per_route"]) == ("=Süd, 007", None)
    assert [[row[name] for name in MEASURES] for row in rows] == [
        [float(row[name]) for name in MEASURES] for row in written
    ]
    for cell in results.cells:
        again = run_episodes(cell.scenario, cell.protocol, cell.policy, results.seeds)
        own = [row for row in rows if results.cell_of(row) == cell]
        assert [[row[name] for name in MEASURES] for row in again] == [[row[name] for name in MEASURES] for row in own]


@pytest.mark.parametrize(
    ("name", "chosen_by"),
    [
        ("ppo-no-protocol", "ppo-no-protocol"),
        ("ppo-right-of-way", "ppo-right-of-way"),
        ("training", "training/best.npz"),
        ("training/latest.npz", "training/latest.npz"),
        ("training/best.zip", "training/best.npz"),
        ("checkpoints/crossing.npz", "checkpoints/crossing.npz"),
        ("checkpoints/crossing.zip", "checkpoints/crossing.npz"),
    ],
)
def test_policies_choose_the_same_actions(name, chosen_by, monkeypatch):
    if name.endswith(".zip"):
        pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(RELEASED)
    if name.endswith(".zip") and np.__version__.startswith("1."):  # The release cannot read them there either.
        with pytest.raises(uam_env.InputError, match="saved with NumPy 2"):
            load_policy(name)
        return
    policy = load_policy(name)
    with np.load("policy_actions.npz") as stored:
        actions = policy(stored["observations"][:, : 16 + 9 * policy.max_neighbors].copy())
        assert actions.tolist() == stored[chosen_by].tolist()
