import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from uam_env.formats import load_scenario
from uam_env.formats.resources import CONFIGS
from uam_env.formats.schema import file_schema

PUBLISHED = json.loads((CONFIGS / "scenario.schema.json").read_text("utf-8"))
ROUTE = {"name": 635, "waypoints": [[0, 0, 120], [5000, 0, 120]], "first_departure_s": "00:01:30"}


def test_the_published_schema_is_current():
    Draft202012Validator.check_schema(PUBLISHED)
    assert file_schema() == PUBLISHED, "run: python -m uam_env.formats.schema > configs/scenario.schema.json"


def test_shipped_scenarios_and_their_dumps_satisfy_it(samples):
    paths = [*(CONFIGS / "scenarios").glob("*.yaml"), *samples.glob("*.yaml")]
    assert len(paths) >= 6
    for path in paths:
        Draft202012Validator(PUBLISHED).validate(yaml.safe_load(path.read_text("utf-8")))
        Draft202012Validator(PUBLISHED).validate(load_scenario(path).model_dump(mode="json"))


@pytest.mark.parametrize(
    "mistake",
    [{"step": 4}, {"step_s": 0}, {"traffic": {"non_compliant": 2}}, {"coordinates": "feet"}, {"routes": [{"name": 1}]}],
)
def test_it_marks_mistakes(mistake):
    assert Draft202012Validator(PUBLISHED).is_valid({"routes": [ROUTE]})
    assert not Draft202012Validator(PUBLISHED).is_valid({"routes": [ROUTE], **mistake})
