"""Suite v1 gives the results that it gave when it was frozen.

If a test here fails for good reason, published scores no longer compare: raise `suite.VERSION`, freeze the new suite
and run `make baselines`. A change to one protocol needs only `make baselines ARGS=NAME`.
"""

import hashlib

import numpy as np
import pytest

import protocols
import uam_env
from uam_experiments.benchmark import TASKS, VERSION, load_entry, run_benchmark
from uam_experiments.benchmark.baselines import MANUAL, RECIPES, TRAINING_SEEDS, with_current_table
from uam_experiments.benchmark.distributions import draw
from uam_experiments.benchmark.entries import Run, baseline_names
from uam_experiments.benchmark.standings import check_comparable
from uam_experiments.benchmark.suite import load_task, path_of
from uam_experiments.training.recipe import load_recipe

DIGESTS = {"v1": "a29ab055f461dd3a"}
# (task, observation, action): the sum of all observations in 120 steps of fixed actions, then los_s and energy
FLIGHTS = {
    "v1": {
        ("cities", "paper", "paper"): (251119.688, 3648.249, 1556.456),
        ("metro", "conflicts", "speed"): (67545.526, 300.044, 606.131),
        ("sensing", "conflicts", "acceleration"): (432108.587, 492.424, 1142.41),
    }
}


def test_the_data_is_that_of_its_version():
    data = b"".join(path_of(task).read_bytes().replace(b"\r\n", b"\n") for task in TASKS)
    reference = [load_entry("none").values(task, measure).tolist() for task in TASKS for measure in ("los", "los_s")]
    assert hashlib.sha256(data + repr(reference).encode()).hexdigest()[:16] == DIGESTS[VERSION]


@pytest.mark.parametrize("task", TASKS)
def test_the_distribution_still_draws_the_test_set(task):
    frozen = load_task(task)
    assert draw(task, frozen.seeds[0], for_test=True).replace(name=f"{task}-0") == frozen.scenarios[0]


@pytest.mark.parametrize("protocol", protocols.NAMES)
def test_each_protocol_flies_the_first_episode_of_each_task_as_stored(protocol):
    entry = run_benchmark(protocol=protocol, tasks=[load_task(task).first(1) for task in TASKS], workers=1)
    stored = load_entry(protocol)
    assert entry.truth == stored.truth == ("protocol",) * (protocol in ("round-robin", "slots", "intents"))
    for task in TASKS:
        for measure in Run.model_fields:
            assert entry.values(task, measure) == pytest.approx(stored.values(task, measure)[:, :1], abs=0.01), task


def flown(task, observation, action):
    frozen = load_task(task)
    env = uam_env.VectorEnv(frozen.scenarios[0], 1, observation=observation, action=action)
    env.reset(seed=frozen.seeds[0])
    total = 0.0
    for step in range(120):
        slow = (np.arange(env.aircraft)[None] + step // 3) % 7
        actions = slow * (slow < 4) if action == "paper" else (1 - 0.2 * slow[..., None]).clip(min=-(action != "speed"))
        total += np.abs(env.step(actions)[0]).sum(dtype=float)
    simulator = env.tasks[0].simulator
    return total, env.tasks[0].metrics(0)["los_s"], float(simulator.aircraft["energy_kwh"].sum())


@pytest.mark.parametrize("case", FLIGHTS[VERSION])
def test_the_built_in_observations_and_actions_are_unchanged(case):
    assert flown(*case) == pytest.approx(FLIGHTS[VERSION][case], rel=1e-5)


@pytest.mark.parametrize("task", TASKS)
def test_the_reference_loses_separation_often_enough_to_resolve_one_percent(task):
    assert load_entry("none").values(task, "los").sum() >= 400
    assert len({scenario.replace(name="any") for scenario in load_task(task).scenarios}) == len(load_task(task).seeds)


def test_every_baseline_flew_every_test_episode():
    assert {*protocols.NAMES} <= {*baseline_names()}
    for name in baseline_names():
        check_comparable(entry := load_entry(name), TASKS)
        if name in RECIPES:
            recipe = load_recipe(RECIPES[name])
            assert len(set(entry.policy_digests)) == len(TRAINING_SEEDS)
            assert (entry.protocol, entry.observation, entry.action) == (
                recipe.protocol,
                recipe.observation,
                recipe.action,
            )
            assert 0 <= entry.samples - recipe.samples < recipe.ppo.rollout_samples


def test_the_protocols_with_a_guarantee_keep_it_on_every_test_network():
    for name in {"right-of-way", "slots", "intents"} & {*protocols.NAMES}:
        entry = load_entry(name)
        for task in TASKS[:-1]:
            assert not entry.values(task, "los").any()
            assert (entry.values(task, "landed") == entry.values(task, "aircraft")).all()


def test_the_manual_has_the_tasks_and_the_baselines_as_they_are_stored():
    manual = MANUAL.read_text("utf-8")
    assert with_current_table(manual) == manual
    assert "| `slots` | 0 / " in manual
    for task in map(load_task, TASKS):
        los = load_entry("none").values(task.name, "los")
        assert f"| `{task.name}` | {los.size} | {los.sum():g} | {task.delay_cap_s} s | {task.max_cycles} |" in manual
