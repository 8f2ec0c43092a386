"""Whatever a slip of the hand does to a file, it loads or raises InputError."""

import contextlib
import json
import random

import pytest
import yaml

from uam_env import InputError
from uam_env.formats import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
TRIES = 150
ODD_VALUES = [None, True, -1, 1e308, "", "x", "\ud800", [], [[]], [None, None], [[1, 2]], {}, {"a": 1}, [{}]]


@pytest.mark.parametrize("name", ["metres.yaml", "lonlat.yaml", "city.geojson", "city.scn", "timetable.csv"])
def test_slips_in_the_text(samples, write, name):
    rng = random.Random(0)
    text = (samples / name).read_text("utf-8")
    refused = 0
    for _ in range(TRIES):
        start = rng.randrange(len(text))
        typed = rng.choice(["", *",:;[]{}\"'-.\n>\\*& 9e", ",,"])
        path = write(name, text[:start] + typed + text[start + rng.choice([0, 1, 3, 12]) :])
        try:
            if name.endswith(".csv"):
                load_scenario(samples / "city.geojson", timetable=path)
            else:
                load_scenario(path, nav=samples / "city-nav.dat" if name.endswith(".scn") else None)
        except InputError:
            refused += 1
    assert 0 < refused < TRIES


@pytest.mark.parametrize("name", ["vertiports.csv", "demand.csv"])
def test_slips_in_a_table(samples, write, name):
    rng = random.Random(0)
    files = {each: samples / each for each in ("vertiports.csv", "demand.csv")}
    text, refused = files[name].read_text("utf-8"), 0
    for _ in range(TRIES):
        start = rng.randrange(len(text))
        files[name] = write(name, text[:start] + rng.choice(["", *",:;\"'-.\n 9e°"]) + text[start + rng.randrange(3) :])
        try:
            load_scenario(files["vertiports.csv"], demand=files["demand.csv"])
        except InputError:
            refused += 1
    assert 0 < refused < TRIES


def replacements(node):
    """Copies of a document with one value replaced by an odd one."""
    yield from ODD_VALUES
    if isinstance(node, dict):
        for key in node:
            yield from ({**node, key: odd} for odd in replacements(node[key]))
    elif isinstance(node, list) and node:
        yield from ([*node[:-1], odd] for odd in replacements(node[-1]))


@pytest.mark.parametrize("name", ["city.yaml", "lonlat.yaml", "city.geojson", None])
def test_values_of_the_wrong_kind(samples, write, name):
    for needed in ("city.geojson", "timetable.csv"):
        write(needed, (samples / needed).read_bytes())
    dump = load_scenario(samples / "city.yaml").model_dump(mode="json")
    documents = list(replacements(yaml.safe_load((samples / name).read_text("utf-8")) if name else dump))
    loaded = 0
    for document in documents:
        with contextlib.suppress(InputError):
            load_scenario(write("odd.json", json.dumps(document)))
            loaded += 1
    assert 0 < loaded < len(documents) / 2
