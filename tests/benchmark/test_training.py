"""Training never meets the test set."""

import pickle

import pytest

import uam_env
from uam_env import InputError
from uam_experiments.benchmark import TASKS, training, training_env
from uam_experiments.benchmark.suite import TEST_SEEDS, load_task


def shape(scenario):
    return [route.waypoints for route in scenario.routes]


@pytest.mark.parametrize("task", TASKS)
def test_even_a_test_seed_gives_another_network_and_another_seed(task):
    env, frozen = training_env(task, "right-of-way"), load_task(task)
    env.reset(seed=frozen.seeds[0])
    simulator = env.unwrapped.simulator
    scenario = simulator.prepared[0].scenario
    assert int(simulator.status["seed"][0]) not in TEST_SEEDS
    assert shape(scenario) not in [shape(each) for other in TASKS for each in load_task(other).scenarios]
    tested = frozen.scenarios[0]
    assert (scenario.aircraft, scenario.sensing, scenario.fleet) == (tested.aircraft, tested.sensing, tested.fleet)
    assert scenario.traffic.uncooperative == tested.traffic.uncooperative


def test_the_functions_of_the_seed_refuse_test_seeds():
    assert [getattr(training, task).task for task in TASKS] == list(TASKS)
    for function in (training.crossing, training.mixture):
        with pytest.raises(InputError, match="are the benchmark's tests"):
            function(TEST_SEEDS[-1])


def test_a_seed_fixes_the_network_and_the_options_reach_the_environment():
    env = pickle.loads(pickle.dumps(training_env("crossing", action="speed")))
    assert env.action_space("aircraft_0").shape == (1,)
    env.reset(seed=3)
    named = uam_env.parallel_env("uam_experiments.benchmark.training:crossing")
    named.reset(seed=3)
    assert env.simulator.prepared[0].scenario == named.simulator.prepared[0].scenario != training.crossing(4)


def test_an_unknown_task():
    with pytest.raises(InputError, match="cities"):
        training_env("citys")
