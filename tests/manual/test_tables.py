"""The layouts, defaults and limits that the manual's tables state are those that a user gets."""

import csv
import re
from functools import reduce
from pathlib import Path

import pytest

import uam_env
from uam_env.formats import limits as file_limits
from uam_env.scenario import limits
from uam_env.task import conflicts_observation
from uam_experiments import replay
from uam_experiments.replay import record, save_replay
from uam_experiments.training.recipe import Recipe

DOCS = Path(__file__).parents[2] / "docs"


def table(page, heading, number=0):
    """The cells of a table under a heading."""
    section = (DOCS / page).read_text("utf-8").split(f"# {heading}\n")[1]
    rows = re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE)[number].splitlines()[2:]
    return [[cell.strip() for cell in row.split(" |")] for row in rows]


def names(rows):
    return [name for row in rows for name in re.findall(r"`(.*?)`", row[0])]


def defaults(rows):
    """Those that are given as numbers."""
    pairs = (zip(names([row]), row[1].split(", "), strict=False) for row in rows)
    return {name: float(text) for row in pairs for name, text in row if re.fullmatch(r"[\d.]+", text)}


def test_the_observations():
    assert tuple(names(table("environment.md", "Observation"))) == uam_env.OWN_FIELDS
    assert tuple(names(table("environment.md", "Observation", 1))) == uam_env.NEIGHBOR_FIELDS
    own, neighbor = (tuple(names(table("environment.md", "The conflicts observation", number))) for number in (0, 1))
    assert (own, neighbor) == (conflicts_observation.OWN_FIELDS, conflicts_observation.NEIGHBOR_FIELDS)


def test_the_measures():
    assert sorted(names(table("results.md", "Measures"))) == sorted(record("crossing").measures.keys() - {"seed"})


def test_the_columns_of_trajectories(tmp_path):
    save_replay(record(uam_env.load_scenario("crossing", cruise_altitude_m=300)), tmp_path / "a.csv")
    header = next(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert sorted(re.findall(r"`(\w+)`", replay.__doc__)) == sorted(header)


def test_the_weights_of_the_reward():
    assert defaults(table("environment.md", "Reward")) == dict(uam_env.Reward())


@pytest.mark.parametrize(
    ("page", "heading", "number", "part"),
    [
        ("scenarios.md", "Settings", 0, None),
        ("scenarios.md", "Settings", 1, "traffic"),
        ("environment.md", "Sensing", 0, "sensing"),
        ("networks.md", "Altitude", 0, None),
        ("networks.md", "Demand", 0, "traffic"),
    ],
)
def test_the_defaults_of_a_scenario(page, heading, number, part):
    scenario = uam_env.Scenario(routes=[{"name": "east", "waypoints": [[0, 0], [5000, 0]]}])
    stated = defaults(table(page, heading, number))
    assert len(stated) >= 3
    assert stated == pytest.approx({key: getattr(getattr(scenario, part or "", scenario), key) for key in stated}, 1e-3)


def test_the_keys_and_defaults_of_a_recipe():
    rows, groups = table("training.md", "Recipes"), ("network", "ppo", "lagrangian", "validation")
    recipe = Recipe(lagrangian={"cost_limit": 1}).model_dump()
    assert set(names(rows)) == {f"{group}.{key}" for group in groups for key in recipe[group]} | recipe.keys() - {
        *groups
    }
    assert defaults(rows) == {key: reduce(dict.get, key.split("."), recipe) for key in defaults(rows)}


def test_the_limits():
    figures = re.findall(r"\d[\d,]*", " ".join(row[1] for row in table("scenarios.md", "Limits")))
    stated, per_unit = {int(figure.replace(",", "")) for figure in figures}, {"_BYTES": 1e6, "_M": 1e3}
    for name, limit in (vars(limits) | vars(file_limits)).items():
        if name.startswith("MAX_"):
            assert limit / per_unit.get(name[name.rindex("_") :], 1) in stated, name
