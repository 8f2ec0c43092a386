import math

import pytest

from uam_env import InputError
from uam_env.envs.vector import FIRST_DRAWN_SEED
from uam_env.formats.resources import CONFIGS
from uam_experiments.training.recipe import Validation, load_recipe


@pytest.mark.parametrize("name", sorted(path.stem for path in (CONFIGS / "training").glob("*.yaml")))
def test_built_in_recipes_load_anywhere_and_keep_their_seeds_apart(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe = load_recipe(name)
    assert all(scenarios.known[0].traffic.jitter_s > 0 for scenarios in recipe.scenarios())
    assert 10**9 < recipe.validation.seeds[0] <= recipe.validation.seeds[-1] < FIRST_DRAWN_SEED


def test_files_are_found_from_the_recipes_folder(tmp_path):
    (tmp_path / "line.yaml").write_text("routes: [{name: a, waypoints: [[0, 0], [5000, 0]]}]")
    (tmp_path / "mine.yaml").write_text("scenario: line.yaml\nsettings: {aircraft_per_route: 3}")
    assert [each.max_aircraft for each in load_recipe(tmp_path / "mine.yaml").scenarios()] == [3, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sampels: 5", "did you mean 'samples'"),
        ("samples: 0", "samples: input should be greater"),
        ("format: 3", "format"),
        ("ppo: {batch_size: 1000}", "batch_size must divide"),
        ("ppo: {seats: 100000000}", "more than"),
        ("network: {encoder: lstm}", "network.encoder"),
        ("reward: {delay: 0}", "reward.delay"),
        ("validation: {score: {halt_pc: 1}}", "did you mean 'halt_pct'"),
        ("validation: {score: {landed: 1}}", "not better"),
        ("- a", "a recipe is a mapping"),
        ("a: [", "not valid YAML"),
    ],
)
def test_a_bad_recipe_is_named_with_its_fault(text, message, tmp_path):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=f"bad.yaml: .*{message}"):
        load_recipe(tmp_path / "bad.yaml")


def test_stranding_aircraft_or_passing_a_limit_scores_worst():
    validation = Validation(score={"halt_pct": 2, "los": 1}, at_most={"mean_delay_s": 1.1})
    means = {"halt_pct": 3, "los": 1, "mean_delay_s": 109, "landed": 10, "aircraft": 10}
    max_speed = {"mean_delay_s": 100}
    assert validation.score_of(means, max_speed) == 7
    assert validation.score_of(means | {"mean_delay_s": 111}, max_speed) == math.inf
    assert validation.score_of(means | {"landed": 9.9}, max_speed) == math.inf


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'right-of-way'"):
        load_recipe("right-of-wya")
